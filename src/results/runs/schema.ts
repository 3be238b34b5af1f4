import { z } from 'zod';
import { CODEC_IDS } from '../../model/codec.ts';
import { COLOUR_MATRICES } from '../../model/composition.ts';
import { RATE_MODES } from '../../model/device.ts';
import type { FindingKind } from '../../model/finding-kinds.ts';
import { FRAMEWORK_IDS } from '../../model/framework.ts';
import { PLANES } from '../../model/picture.ts';
import { type Result, STATUSES } from '../../model/result.ts';
import { RUN_FORMAT, RUN_VERSION, type RunRecord } from './record.ts';

const text = z.string();
const texts = z.array(text);
const count = z.int().nonnegative();
const time = z.iso.datetime({ offset: true });
const dictionary = z.record(text, text);
const size = z.object({ width: count, height: count });
const status = z.enum(STATUSES);
const measured = z.union([text, z.number()]);

/** Merging and bundling copy these files, so a path must not lead out of the run. */
export const ARTIFACT_PATH = /^artifacts(\/(?!\.\.?(\/|$))[^/]+)+$/;

export const resultSchema: z.ZodType<Result> = z
  .object({
    case: text.min(1),
    target: text.min(1),
    status: status.describe('What happened, whatever a baseline expected'),
    seconds: z.number().nonnegative(),
    findings: z
      .array(
        z.object({
          // Any text, so that a run with a later release's kinds opens.
          kind: text as z.ZodType<string> as z.ZodType<FindingKind>,
          message: text,
          frame: z.int().optional().describe('From 0, in display order'),
          lastFrame: z.int().optional().describe('The last wrong frame'),
          maxError: z.number().optional().describe('The largest error of a sample, in the frames that were compared'),
          plane: z.enum(PLANES).optional(),
          expected: measured.optional(),
          actual: measured.optional(),
          confirmedBy: text.optional().describe('The reference decoder that gave the published answer'),
        }),
      )
      .describe('The most specific first'),
    checkedWith: z.enum(['md5', 'manifest', 'frame-checksums', 'reference-decode', 'refusal']).optional(),
    metrics: z.record(text, z.number()).optional(),
    ratePoints: z.array(z.object({ kbps: z.number(), psnr: z.number() })).optional(),
    stream: size.extend({ profile: text.nullable(), format: text }).optional(),
    outputHash: text.optional(),
    videoDevices: z
      .array(z.object({ kernelDriver: text, pciAddress: text.optional() }))
      .optional()
      .describe("The GPUs that were seen doing an outside command's video work"),
    startedAt: time.optional(),
    codec: z.enum(CODEC_IDS).optional(),
    profile: text.optional(),
    input: text.optional(),
    artifacts: z
      .array(z.object({ name: text, path: text.regex(ARTIFACT_PATH, 'not a path below artifacts/'), mediaType: text }))
      .optional(),
    reproduce: z
      .object({ frameproof: text, plain: text.optional(), stream: text.optional(), reduce: text.optional() })
      .optional(),
    attempts: z.array(status).optional().describe('The status of every attempt, where there were several'),
    verdict: z
      .object({
        kind: z.enum(['expected', 'known', 'regressed', 'fixed', 'flaky']),
        reason: text.optional(),
        link: text.optional(),
        note: text.optional(),
        inFramework: z.boolean().optional().describe('The failure is a known fault of the framework'),
      })
      .optional()
      .describe('How the result stands against the baseline and the known faults'),
  })
  .meta({ title: 'One line of results.jsonl in a Frameproof run folder' });

const driver = z.object({
  name: text,
  version: text,
  description: text.optional(),
  address: text.optional(),
  uuid: text.optional(),
  forced: z.boolean().optional(),
  capabilities: z.array(
    z.object({
      operation: z.enum(['decode', 'encode']),
      codec: z.enum(CODEC_IDS),
      profile: text,
      chromas: z.array(z.enum(['400', '410', '411', '420', '422', '440', '444'])),
      depths: z.array(count),
      minSize: size.optional(),
      maxSize: size.optional(),
      maxLevel: z.number().optional(),
      maxMacroblocks: count.optional(),
      interlaced: z.boolean().optional(),
      filmGrain: z.boolean().optional(),
      bFrames: z.boolean().optional(),
      qualityLevels: count.optional(),
      exactProfile: text.optional(),
      rateModes: z.array(z.enum(RATE_MODES)).optional(),
      alignment: size.optional(),
      lowPower: z.boolean().optional(),
      maxSlices: count.optional(),
      maxReferences: count.optional(),
      tiles: z.boolean().optional(),
      roi: z.boolean().optional(),
      intraRefresh: z.boolean().optional(),
      maxFrameSize: z.boolean().optional(),
    }),
  ),
  processing: z
    .object({
      formats: texts,
      filters: texts,
      inputMatrices: z.array(z.enum(COLOUR_MATRICES)),
      outputMatrices: z.array(z.enum(COLOUR_MATRICES)),
      globalAlpha: z.boolean(),
      premultipliedAlpha: z.boolean(),
      rotations: z.array(z.number()).optional(),
      mirrors: z.array(text).optional(),
      deinterlacers: z.array(text).optional(),
      settings: z.record(text, z.object({ least: z.number(), most: z.number(), usual: z.number() })).optional(),
      mapsHdrToSdr: z.boolean().optional(),
      imageFormats: z.array(text).optional(),
      minSize: size.optional(),
      maxSize: size.optional(),
    })
    .optional(),
});

const device = z.object({
  id: text,
  name: text,
  vendor: text,
  kind: z.enum(['hardware', 'emulated', 'software']),
  machine: text.optional(),
  pciAddress: text.optional(),
  pciId: text.optional(),
  renderNode: text.optional(),
  kernelDriver: text.optional(),
  kernelVersion: text.optional(),
  firmware: dictionary,
  drivers: z.partialRecord(z.enum(['va', 'vulkan', 'nvcodec']), driver),
});

const target = z.object({
  id: text,
  api: z.enum(['software', 'va', 'vulkan', 'nvcodec', 'other']),
  framework: z.enum(FRAMEWORK_IDS),
  stack: z.object({ id: text, env: dictionary, launcher: texts, node: text.optional() }),
  device: device.optional(),
  versions: dictionary,
});

const part = z.object({
  id: text,
  frameproof: text.describe('The version of Frameproof'),
  host: z.object({ name: text, user: text, home: text, os: text, kernel: text, arch: text, cpu: text }),
  startedAt: time,
  finishedAt: time.optional(),
  commandLine: texts,
  workingFolder: text,
  selection: z.object({
    suites: texts,
    resources: text.optional(),
    grep: text.optional(),
    targets: texts,
    config: text.optional(),
    baseline: text.optional(),
    strict: z.boolean(),
    timeoutSeconds: z.number().optional(),
    tryUnsupported: z.boolean().optional(),
    validation: z.boolean().optional(),
    codingTools: z.boolean().optional(),
    repeat: z.union([z.object({ times: z.number() }), z.object({ soakMs: z.number() })]).optional(),
  }),
  shard: z.object({ index: z.int().positive(), count: z.int().positive().max(10_000) }).optional(),
  targets: texts,
});

export const recordSchema: z.ZodType<RunRecord> = z
  .object({
    format: z.literal(RUN_FORMAT),
    version: z.literal(RUN_VERSION),
    id: text,
    startedAt: time,
    finishedAt: time.optional().describe('Absent until every planned case has a result'),
    parts: z.array(part).min(1).describe('One, or for a merged run one for each run that went into it'),
    targets: z.array(target),
    problems: texts.describe('What went wrong while looking for devices and targets'),
    missingTargets: texts.describe('Required globs that matched no target'),
    plan: z.object({
      suites: z.record(text, z.object({ total: count, selected: count })),
      cases: z.record(text, texts).describe('By target id, the cases that must have a result'),
    }),
    conflicts: texts.describe('Why the results cannot be taken at face value'),
    originalIds: dictionary.optional().describe('Of each target that a merge renamed, the id on its own host'),
  })
  .meta({ title: 'run.json in a Frameproof run folder' });

/** By file name in `schemas/`. They allow further keys, as the reader does. */
export function jsonSchemas(): Record<string, unknown> {
  return {
    'run.schema.json': z.toJSONSchema(recordSchema, { io: 'input' }),
    'result.schema.json': z.toJSONSchema(resultSchema, { io: 'input' }),
  };
}
