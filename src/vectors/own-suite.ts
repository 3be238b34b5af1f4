import path from 'node:path';
import { z } from 'zod';
import type { DecodeCase } from '../model/case.ts';
import { CHECKSUM_DIGITS, type ChecksumMethod } from '../model/case.ts';
import { CODEC_IDS } from '../model/codec.ts';
import { writeFileAtomically } from '../system/atomic-file.ts';
import { hash, innerPath, md5, oneOf, pixelFormat, plainName } from './fields.ts';
import { type JsonFile, validateJson } from './json-file.ts';

/** A suite in Frameproof's own format is a folder that holds this file and the clips. */
export const OWN_SUITE_FILE = 'suite.json';

const VERSION = 1;

const expectationSchema = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('md5'), md5 }),
  z
    .strictObject({
      kind: z.literal('frame-checksums'),
      algorithm: oneOf(Object.keys(CHECKSUM_DIGITS) as ChecksumMethod['algorithm'][]),
      layouts: z.array(oneOf(['planar', 'nv12'])).min(1),
      checksums: z.array(hash).min(1),
      orWholeStream: z.boolean().optional(),
    })
    .superRefine(({ algorithm, checksums, orWholeStream }, context) => {
      if (orWholeStream && (algorithm !== 'md5' || checksums.length > 1)) {
        context.addIssue({ code: 'custom', path: ['orWholeStream'], message: 'goes with a single MD5 only' });
      }
      const digits = CHECKSUM_DIGITS[algorithm];
      const index = checksums.findIndex((checksum) => checksum.length !== digits || /[^0-9a-f]/.test(checksum));
      if (index < 0) return;
      context.addIssue({ code: 'custom', path: ['checksums', index], message: `must be ${digits} hexadecimal digits` });
    }),
  z.strictObject({ kind: z.literal('reference-decode'), frameCount: z.int().positive().optional() }),
  z.strictObject({ kind: z.literal('refusal') }),
]);

const vectorSchema = z.strictObject({
  name: plainName,
  description: z.string().optional(),
  file: innerPath,
  fileMd5: md5.optional(),
  /** Among the file's video tracks, from 0. */
  track: z.int().nonnegative().optional(),
  codec: oneOf(CODEC_IDS),
  profile: z.string().trim().optional(),
  format: pixelFormat.optional(),
  expectation: expectationSchema,
  /** Where the answer came from. */
  evidence: z
    .strictObject({
      kind: oneOf(['checksum-file', 'decoders-agree', 'one-decoder']),
      sources: z.array(z.string()).min(1),
    })
    .optional(),
});

const suiteSchema = z
  .strictObject({
    frameproofSuite: z.literal(VERSION, `this Frameproof reads version ${VERSION} of the suite format only`),
    name: plainName,
    description: z.string().default(''),
    vectors: z.array(vectorSchema).min(1, 'the suite has no vectors'),
  })
  .superRefine(({ vectors }, context) => {
    const seen = new Set<string>();
    for (const [index, { name }] of vectors.entries()) {
      const message = `a second vector is named "${name}"`;
      if (seen.has(name)) context.addIssue({ code: 'custom', path: ['vectors', index, 'name'], message });
      seen.add(name);
    }
  });

export type OwnSuite = Omit<z.output<typeof suiteSchema>, 'frameproofSuite'>;
export type OwnVector = z.output<typeof vectorSchema>;

export function isOwnSuite({ data }: JsonFile): boolean {
  return typeof data === 'object' && data !== null && ('frameproofSuite' in data || 'vectors' in data);
}

export function parseOwnSuite(json: JsonFile): OwnSuite {
  return validateJson(json, suiteSchema);
}

export function writeOwnSuite(file: string, suite: OwnSuite): void {
  const checked = suiteSchema.parse({ frameproofSuite: VERSION, ...suite });
  writeFileAtomically(file, `${JSON.stringify(checked, null, 2)}\n`);
}

export function ownCases(suiteFile: string, suite: OwnSuite): DecodeCase[] {
  return suite.vectors.map(({ name, file, fileMd5, track, codec, profile, format, expectation, evidence }) => ({
    id: `decode/${suite.name}/${name}`,
    input: path.resolve(path.dirname(suiteFile), file),
    codec,
    ...(profile && { profile }),
    ...(format && { format }),
    expectation,
    own: { track, decoders: evidence?.kind === 'checksum-file' ? undefined : evidence?.sources },
    ...(fileMd5 && { inputMd5: fileMd5 }),
  }));
}
