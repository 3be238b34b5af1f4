import { type Document, isMap, isNode, isPair, isScalar, LineCounter, parseDocument, visit } from 'yaml';
import { z } from 'zod';
import { InputError, messageOf } from './errors.ts';
import { didYouMean } from './suggest.ts';
import { readTextFile } from './text-file.ts';

const LIMIT_BYTES = 2 ** 20;

type Issue = z.core.$ZodIssue;

/** Of a union's alternatives, the one that the user most likely meant has the fewest complaints. */
function mostSpecific(issues: readonly Issue[]): Issue | undefined {
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
  if (issue?.code !== 'invalid_union') return issue;
  const fitting = issue.errors.filter(
    (all) => !all.some((one) => one.code === 'invalid_type' && one.path.length === 0),
  );
  const weight = (all: Issue[]): number => all.reduce((sum, one) => sum + ('keys' in one ? one.keys.length : 1), 0);
  const inner = mostSpecific(fitting.sort((a, b) => weight(a) - weight(b))[0] ?? []);
  return inner ? { ...inner, path: [...issue.path, ...inner.path] } : issue;
}

function keysOf(schema: unknown): string[] {
  if (typeof schema !== 'object' || schema === null) return [];
  const own = 'properties' in schema ? Object.keys(schema.properties ?? {}) : [];
  return [...own, ...Object.values(schema).flatMap(keysOf)];
}

function offsetOf(document: Document, path: readonly PropertyKey[], key?: string): number {
  const node = document.getIn(path, true);
  const pair = isMap(node) ? node.items.find((item) => isScalar(item.key) && item.key.value === key) : undefined;
  const found = pair?.key ?? node;
  if (isNode(found) && found.range) return found.range[0];
  return path.length > 0 ? offsetOf(document, path.slice(0, -1)) : 0;
}

function describe(issue: Issue, document: Document, schema: z.ZodType): string {
  const place = z.core.toDotPath(issue.path);
  if (issue.code === 'unrecognized_keys') {
    const [key = ''] = issue.keys;
    const known = keysOf(z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' })).filter(
      (name) => name !== key,
    );
    return `unknown key "${key}"${place && ` in ${place}`}${didYouMean(key, known)}`;
  }
  const value = document.getIn(issue.path);
  if (value === undefined && place && issue.code !== 'custom') return `${place} is missing`;
  const hint = issue.code === 'invalid_value' ? didYouMean(String(value), issue.values.map(String)) : '';
  return `${place && `${place}: `}${issue.message}${hint}`;
}

/**
 * Reads and validates a YAML file. An integer beyond 2^53 arrives as a bigint, any other as a number. Values below
 * any of `textKeys` arrive as they were typed, so that `1.10` does not become `1.1`.
 */
export function readYamlFile<Schema extends z.ZodType>(
  file: string,
  schema: Schema,
  textKeys: readonly string[] = [],
): z.output<Schema> {
  return parseYamlText(file, readTextFile(file, LIMIT_BYTES), schema, textKeys);
}

/** `file:line: key`, for a mistake that is found after reading. The file alone if it can no longer be read. */
export function placeOfKey(file: string, path: readonly PropertyKey[]): string {
  try {
    const lineCounter = new LineCounter();
    const document = parseDocument(readTextFile(file, LIMIT_BYTES), { lineCounter });
    const line = Math.max(1, lineCounter.linePos(offsetOf(document, path)).line);
    return [`${file}:${line}`, z.core.toDotPath(path)].filter(Boolean).join(': ');
  } catch {
    return file;
  }
}

export function parseYamlText<Schema extends z.ZodType>(
  file: string,
  text: string,
  schema: Schema,
  textKeys: readonly string[] = [],
): z.output<Schema> {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, {
    lineCounter,
    intAsBigInt: true,
    prettyErrors: false,
  });
  const errorAt = (offset: number, message: string): InputError =>
    new InputError(`${file}:${Math.max(1, lineCounter.linePos(offset).line)}: ${message}`);
  const [syntaxError] = document.errors;
  if (syntaxError) throw errorAt(syntaxError.pos[0], syntaxError.message);
  visit(document, {
    Scalar(_, node, above) {
      const isText = above.some(
        (pair) => isPair(pair) && isScalar(pair.key) && textKeys.includes(String(pair.key.value)),
      );
      if (isText && node.source) node.value = node.source;
      if (typeof node.value === 'bigint' && Number.isSafeInteger(Number(node.value))) node.value = Number(node.value);
    },
  });
  let data: unknown;
  try {
    data = document.toJS() ?? {};
  } catch (error) {
    throw new InputError(`${file}: ${messageOf(error)}`);
  }
  const parsed = schema.safeParse(data);
  if (parsed.success) return parsed.data;
  const issue = mostSpecific(parsed.error.issues);
  if (!issue) throw new InputError(`${file}: ${parsed.error.message}`);
  const key = issue.code === 'unrecognized_keys' ? issue.keys[0] : undefined;
  throw errorAt(offsetOf(document, issue.path, key), describe(issue, document, schema));
}
