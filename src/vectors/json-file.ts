import type { z } from 'zod';
import { InputError, messageOf } from '../system/errors.ts';
import { readTextFile } from '../system/text-file.ts';
import { parseYamlText } from '../system/yaml-file.ts';

export interface JsonFile {
  file: string;
  text: string;
  data: unknown;
}

/** Whether the text is wrong before its end, as opposed to right or merely unfinished. */
function hasFault(text: string): boolean {
  try {
    JSON.parse(text);
    return false;
  } catch (error) {
    const position = /at position (\d+)/.exec(messageOf(error))?.[1];
    return position ? Number(position) < text.length : !/end of JSON/.test(messageOf(error));
  }
}

/** V8 gives no position for some faults, so the line is found by halving. */
function faultyLine(text: string): number {
  const lines = text.trimEnd().split('\n');
  let low = 1;
  let high = lines.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (hasFault(`${lines.slice(0, middle).join('\n')}\n`)) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function parseJson(file: string, text: string = readTextFile(file)): JsonFile {
  if (text.trim() === '') throw new InputError(`${file}:1: the file is empty`);
  try {
    return { file, text, data: JSON.parse(text) };
  } catch (error) {
    const cause = messageOf(error).replace(/( in JSON)? at position.*|, (\.\.\.)?".*/s, '');
    throw new InputError(`${file}:${faultyLine(text)}: not valid JSON: ${cause}`);
  }
}

export function validateJson<Schema extends z.ZodType>(
  { file, text, data }: JsonFile,
  schema: Schema,
): z.output<Schema> {
  const parsed = schema.safeParse(data);
  if (parsed.success) return parsed.data;
  // JSON is YAML, whose far slower reader knows the line of each value.
  parseYamlText(file, text, schema);
  throw new InputError(`${file}: ${parsed.error.issues[0]?.message}`);
}
