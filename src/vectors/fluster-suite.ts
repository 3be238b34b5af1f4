import path from 'node:path';
import { z } from 'zod';
import type { DecodeCase, DecodeExpectation } from '../model/case.ts';
import { CODEC_IDS, CODECS, codecWith } from '../model/codec.ts';
import { parseFormat } from '../model/picture.ts';
import { InputError } from '../system/errors.ts';
import { hash, innerPath, MD5, oneOf, plainName } from './fields.ts';
import { isFile } from './files.ts';
import { type JsonFile, validateJson } from './json-file.ts';
import { fetchHintFor } from './resources.ts';

/** A well-formed suite that is not video. Whoever reads a folder of suites skips it with a notice. */
export class AudioSuiteError extends InputError {}

const FOREIGN = ['MPEG4_VIDEO', 'Dummy', 'None'];
const AUDIO = ['AAC', 'AC4', 'EAC3'];
const NO_PICTURE_FORMAT = ['None', 'Unknown', 'fltp'];

const vectorSchema = z.strictObject({
  name: plainName,
  source: z.string().trim().default(''),
  source_checksum: hash.default(''),
  input_file: innerPath,
  result: hash,
  output_format: z
    .string()
    .trim()
    .refine(
      (format) => NO_PICTURE_FORMAT.includes(format) || parseFormat(format) !== undefined,
      'must be a planar format such as yuv420p or yuv422p10le, or "Unknown"',
    )
    .nullish(),
  profile: z.string().trim().nullish(),
  optional_params: z.unknown().optional(),
});

const suiteSchema = z
  .strictObject({
    name: plainName,
    description: z.string().default(''),
    codec: oneOf([...CODEC_IDS.map((codec) => CODECS[codec].flusterName), ...FOREIGN, ...AUDIO]),
    test_method: oneOf(['md5', 'pixel', 'sample']).nullish(),
    negative_test: z.boolean().nullish(),
    test_vectors: z.array(vectorSchema).min(1, 'the suite has no vectors'),
    failing_test_vectors: z.unknown().optional(),
    test_vectors_success: z.unknown().optional(),
    test_vectors_not_run: z.unknown().optional(),
    test_vectors_not_supported: z.unknown().optional(),
    time_taken: z.unknown().optional(),
  })
  .superRefine((suite, context) => {
    if (AUDIO.includes(suite.codec) || suite.negative_test || (suite.test_method ?? 'md5') !== 'md5') return;
    for (const [index, { name, result }] of suite.test_vectors.entries()) {
      if (MD5.test(result)) continue;
      const message = `vector "${name}" needs an MD5 of 32 hexadecimal digits, not "${result}"`;
      context.addIssue({ code: 'custom', path: ['test_vectors', index, 'result'], message });
    }
  });

export type FlusterSuite = z.output<typeof suiteSchema>;
export type FlusterVector = z.output<typeof vectorSchema>;

export function parseFlusterSuite(json: JsonFile): FlusterSuite {
  const suite = validateJson(json, suiteSchema);
  if (AUDIO.includes(suite.codec) || suite.test_method === 'sample') {
    throw new AudioSuiteError(
      `${json.file}: ${suite.name} is an audio suite (${suite.codec}); Frameproof tests video only`,
    );
  }
  // As in Fluster, a repeated name replaces the earlier vector.
  return { ...suite, test_vectors: [...new Map(suite.test_vectors.map((vector) => [vector.name, vector])).values()] };
}

export type Packing = 'zip' | 'tar.gz' | 'tar.bz2' | 'tar.xz' | 'gz';

const PACKINGS: readonly (readonly [RegExp, Packing])[] = [
  [/\.zip$/i, 'zip'],
  [/\.(tar\.gz|tgz)$/i, 'tar.gz'],
  [/\.(tar\.bz2|tbz2)$/i, 'tar.bz2'],
  [/\.tar\.xz$/i, 'tar.xz'],
  [/\.gz$/i, 'gz'],
];

export function downloadName(source: string): string {
  return path.posix.basename(source.replace(/[?#].*/, ''));
}

/** Absent where the download is the bitstream itself. */
export function packingOf(source: string): Packing | undefined {
  return PACKINGS.find(([pattern]) => pattern.test(downloadName(source)))?.[1];
}

/** Where a vector's bitstream is, or else where Fluster would put it. */
export function inputLocator(suite: FlusterSuite, resourcesFolder: string): (vector: FlusterVector) => string {
  const folder = path.resolve(resourcesFolder, suite.name);
  const sources = new Set(suite.test_vectors.map(({ source }) => source));
  const isOneArchive = sources.size === 1 && suite.test_vectors.length > 1 && packingOf([...sources].join());
  return ({ name, input_file }) => {
    const own = path.join(folder, name, input_file);
    const shared = path.join(folder, input_file);
    // Vectors from different downloads may share a bare file name, and must not be taken for one another.
    const places = input_file.includes('/') ? [shared, own] : isOneArchive ? [own, shared] : [own];
    const found = places.find(isFile);
    return found ?? (isOneArchive && input_file.includes('/') ? shared : own);
  };
}

/** The MD5 of the bitstream itself, which a suite gives only where that is what is downloaded. */
function publishedInputMd5({ source, source_checksum, input_file }: FlusterVector): string | undefined {
  const isBitstream = !packingOf(source) && downloadName(source) === path.posix.basename(input_file);
  return isBitstream && MD5.test(source_checksum) ? source_checksum : undefined;
}

function expectationOf(suite: FlusterSuite, vector: FlusterVector): DecodeExpectation {
  if (suite.negative_test) return { kind: 'refusal' };
  return suite.test_method === 'pixel' ? { kind: 'reference-decode' } : { kind: 'md5', md5: vector.result };
}

export function flusterCases(file: string, suite: FlusterSuite, resourcesFolder: string): DecodeCase[] {
  const codec = codecWith('flusterName', suite.codec);
  const locate = inputLocator(suite, resourcesFolder);
  const fetchHint = fetchHintFor(file, resourcesFolder);
  return suite.test_vectors.map((vector) => {
    const { name, profile, output_format: format } = vector;
    const inputMd5 = publishedInputMd5(vector);
    return {
      id: `decode/${suite.name}/${name}`,
      input: locate(vector),
      ...(codec ? { codec } : { foreignCodec: suite.codec }),
      ...(profile && { profile }),
      ...(format && parseFormat(format) && { format }),
      expectation: expectationOf(suite, vector),
      ...(inputMd5 && { inputMd5 }),
      ...(vector.source && { fetchHint }),
    };
  });
}
