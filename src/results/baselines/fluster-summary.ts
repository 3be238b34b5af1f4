// Reads the summary that `fluster run -s -f json` writes.
import { z } from 'zod';
import { InputError } from '../../system/errors.ts';
import { readTextFile } from '../../system/text-file.ts';
import { oneOf, plainName } from '../../vectors/fields.ts';
import { parseJson, validateJson } from '../../vectors/json-file.ts';

const FLUSTER_RESULTS = ['Success', 'Fail', 'Error', 'Timeout', 'Not run', 'Not supported', 'Reference'] as const;
export type FlusterResult = (typeof FLUSTER_RESULTS)[number];

const LIMIT_BYTES = 64 * 2 ** 20;

const vectorsSchema = z.record(plainName, z.object({ result: oneOf(FLUSTER_RESULTS) }));
const decodersSchema = z.record(z.string().trim(), z.object({ vectors: vectorsSchema }));
const summarySchema = z.object({ test_suites: z.record(plainName, z.object({ decoders: decodersSchema })) });

/** One suite through one decoder. */
export interface SuiteRun {
  suite: string;
  decoder: string;
  vectors: { name: string; result: FlusterResult }[];
}

export interface FlusterSummary {
  file: string;
  runs: SuiteRun[];
}

export function readFlusterSummary(file: string): FlusterSummary {
  const text = readTextFile(file, LIMIT_BYTES);
  if (!text.includes('"test_suites"')) {
    throw new InputError(`${file}: not a run folder, and not a summary from "fluster run -s -f json -so FILE"`);
  }
  const { test_suites: suites } = validateJson(parseJson(file, text), summarySchema);
  const runs = Object.entries(suites).flatMap(([suite, { decoders }]) =>
    Object.entries(decoders).map(([decoder, { vectors }]) => ({
      suite,
      decoder,
      vectors: Object.entries(vectors).map(([name, { result }]) => ({ name, result })),
    })),
  );
  return { file, runs };
}
