import fs from 'node:fs';
import path from 'node:path';
import { z } from 'zod';
import { isFailure, type Result } from '../../model/result.ts';
import { codeOf, fileError, InputError, messageOf } from '../../system/errors.ts';
import { readTextFile } from '../../system/text-file.ts';
import { RUN_FILES, RUN_FORMAT, RUN_VERSION, type Run, type RunRecord } from './record.ts';
import { ResultTable } from './result-table.ts';
import { recordSchema, resultSchema } from './schema.ts';
import { readTools } from './tools-file.ts';
import { upgradeResult } from './upgrade.ts';

const RECORD_LIMIT_BYTES = 256 * 2 ** 20;
const NEWLINE = 0x0a;

function parseJson(text: string, place: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new InputError(`${place}: not valid JSON: ${messageOf(error)}`);
  }
}

/** Returns the value itself, so that fields added by a later release of the same format survive a merge. */
function validated<T>(schema: z.ZodType<T>, value: unknown, place: string): T {
  const [issue] = schema.safeParse(value).error?.issues ?? [];
  if (issue) throw new InputError(`${place}: ${z.core.toDotPath(issue.path) || 'the value'}: ${issue.message}`);
  return value as T;
}

export function readRecord(folder: string): RunRecord {
  const file = path.join(folder, RUN_FILES.record);
  if (!fs.existsSync(file)) {
    const cause = fs.existsSync(folder) ? `not a run folder: it has no ${RUN_FILES.record}` : 'no such folder';
    throw new InputError(`${folder}: ${cause}`);
  }
  const value = parseJson(readTextFile(file, RECORD_LIMIT_BYTES), file);
  const head = z.object({ format: z.literal(RUN_FORMAT), version: z.number() }).safeParse(value).data;
  if (!head) throw new InputError(`${file}: not written by Frameproof`);
  if (head.version > RUN_VERSION) {
    throw new InputError(
      `${file}: run format version ${head.version} is newer than this Frameproof reads (${RUN_VERSION}); upgrade Frameproof`,
    );
  }
  return validated(recordSchema, value, file);
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** The lines of an appended file, with their numbers, less what a kill or a power cut tore. */
export function* intactLines(file: string): Generator<[text: string, line: number]> {
  let bytes: Buffer;
  try {
    bytes = fs.readFileSync(file);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return;
    throw fileError(file, error);
  }
  for (let start = 0, line = 1; start < bytes.length; line++) {
    const end = bytes.indexOf(NEWLINE, start);
    const text = bytes.toString('utf8', start, end < 0 ? bytes.length : end).trim();
    // After a power cut, blocks that never reached the disk read as zeros.
    const isTorn = text.includes('\0') || (end < 0 && !isJson(text));
    if (text !== '' && !isTorn) yield [text, line];
    start = end < 0 ? bytes.length : end + 1;
  }
}

function badness({ status, verdict }: Result): number {
  const isUnexpected = verdict !== undefined && verdict.kind !== 'expected' && verdict.kind !== 'known';
  return (isUnexpected ? 4 : 0) + (isFailure(status) ? 2 : status === 'pass' ? 0 : 1);
}

/** Of two results for one case and target, the one that must not be hidden. */
export function worseOf(first: Result, second: Result): Result {
  return badness(second) > badness(first) ? second : first;
}

/** Reads a run, finished or not. `gapsOf` tells whether it is whole. */
export function readRun(folder: string): Run {
  const record = readRecord(folder);
  const file = path.join(folder, RUN_FILES.results);
  const results: Result[] = [];
  const positions = new ResultTable<number>();
  const repeatedLines: number[] = [];
  for (const [text, line] of intactLines(file)) {
    const place = `${file}:${line}`;
    const result = upgradeResult(validated(resultSchema, parseJson(text, place), place));
    const position = positions.get(result) ?? results.length;
    const earlier = results[position];
    if (earlier) repeatedLines.push(line);
    results[position] = earlier ? worseOf(earlier, result) : result;
    positions.set(result, position);
  }
  const tools = readTools(folder);
  const conflicts = [...record.conflicts];
  if (repeatedLines.length > 0) {
    conflicts.push(
      `${RUN_FILES.results}:${repeatedLines[0]}: a second result for one case and target (${repeatedLines.length} in all); the worse counts`,
    );
  }
  return { ...record, conflicts, folder: path.resolve(folder), results, ...(tools && { tools }) };
}
