import semver from 'semver';
import { z } from 'zod';
import { GPU_APIS } from '../../../src/model/device.ts';
import { count, frameRate, md5, pictureRange, size, text, time, timecode, word } from './values.ts';

const FORMAT_VERSION = 1;

/** What lies below these keys is read as it was typed: 64-bit numbers, `null`, and hashes that look like numbers. */
export const TEXT_KEYS = [
  'set',
  'check',
  'properties',
  'env',
  'each',
  'md5',
  'hashes',
  'state',
  'cycle',
  'name',
  'gstreamer',
];

/** A map with exactly one of the shape's keys. */
function oneOf<Keys extends z.ZodObject>(keys: Keys): Keys {
  const error = `each item takes one of ${Object.keys(keys.shape).join(', ')}; start another item with "-"`;
  return keys.refine((given) => Object.keys(given).length === 1, { error });
}

function byProperty<Value extends z.ZodType>(value: Value): z.ZodRecord<z.ZodString, Value> {
  return z.record(z.string(), value).superRefine((given, context) => {
    const bare = Object.keys(given).find((key) => !/^[^.]+\..*[^.]$/.test(key));
    if (bare) context.addIssue({ code: 'custom', path: [bare], message: 'write it as ELEMENT.PROPERTY' });
  });
}

const isStated = (given: object): boolean => Object.keys(given).length > 0;
const EMPTY = { error: 'it states nothing' };
const words = z.string().trim().min(1);
const env = z.record(z.string().regex(/^[A-Za-z_]\w*$/), text);
const fed = word('fed');
const name = z.string().regex(/^[\w.+-]+$/, 'a name has only letters, digits and . _ + -');

const feedItem = z.union([
  word('end'),
  oneOf(
    z
      .strictObject({
        caps: words,
        segment: z
          .strictObject({ start: time, stop: time, base: time, offset: time, time, rate: z.number().refine(Boolean) })
          .partial(),
        frames: z.union([
          count.min(1),
          z
            .strictObject({ first: count, at: time, rate: frameRate, timecode })
            .partial()
            .extend({ count: count.min(1) }),
        ]),
        frame: z.strictObject({ picture: count, pts: time, dts: time, duration: time, timecode }).partial(),
        silence: z.strictObject({
          bytes: z
            .int()
            .min(1)
            .max(2 ** 26),
          pts: time.optional(),
          duration: time.optional(),
        }),
        gap: z.strictObject({ pts: time, duration: time }),
        event: words,
      })
      .partial(),
  ),
]);
const feed = z
  .union([z.array(feedItem), z.record(z.string(), z.array(feedItem))])
  .describe('What goes into the appsrc, or by name into each of several');

const bounds = z.union([
  text,
  z.strictObject({ min: text, max: text, within: words }).partial().refine(isStated, EMPTY),
]);
/** An editor takes a bare `null` for no word. */
const state = z
  .enum(['null', 'ready', 'paused', 'playing'])
  .meta({ type: ['string', 'null'], enum: [null, 'null', 'ready', 'paused', 'playing'] });
const lowState = z.enum(['null', 'ready']).meta({ type: ['string', 'null'], enum: [null, 'null', 'ready'] });
const SEEK_FLAGS = ['flush', 'accurate', 'key-unit', 'segment', 'trickmode', 'snap-before', 'snap-after'] as const;

const step = z.union([
  word('measure', 'stop'),
  oneOf(
    z
      .strictObject({
        wait: z.union([
          z.strictObject({ frames: count.min(1), at: words.optional() }),
          word('end', 'fed', 'segment-done'),
          time,
        ]),
        seek: z.union([
          time,
          z
            .strictObject({ stop: time, rate: z.number().refine(Boolean), flags: z.array(z.enum(SEEK_FLAGS)) })
            .extend({ 'may-be-refused': z.boolean() })
            .partial()
            .extend({ to: time }),
        ]),
        flush: words,
        set: byProperty(text),
        check: byProperty(bounds).refine(isStated, EMPTY),
        state,
        'begin-state': state,
        cycle: lowState,
        feed,
      })
      .partial(),
  ),
]);
const steps = z.array(step).describe('What happens while the pipeline runs');

const trackExpectation = z
  .strictObject({
    since: z.enum(['start', 'restart']),
    frames: z.union([count, z.strictObject({ min: count, max: count }).partial().refine(isStated, EMPTY)]),
    pictures: z.union([z.array(pictureRange).min(1), fed]),
    pixels: fed,
    decoded: z.union([words, z.array(words).min(1)]),
    md5,
    hashes: z.array(md5).min(1),
    times: z.union([z.array(time).min(1), z.strictObject({ start: time, rate: frameRate }), fed]),
    clock: z.enum(['running', 'pts', 'stream']),
    'time-tolerance': time,
    timecodes: z.union([z.array(timecode).min(1), z.strictObject({ start: timecode }), fed]),
    caps: words,
    lag: time,
  })
  .partial();

const otherRun = z.strictObject({ pipeline: words, env, feed, steps }).partial();

const expectation = trackExpectation
  .extend({
    at: z.record(z.string(), trackExpectation.refine(isStated, EMPTY)),
    'same-as': z.union([words, otherRun]),
    throughput: otherRun.extend({ 'at-least': z.number().positive() }),
    error: z.union([z.literal(true), words]),
    'ends-within': time.refine((limit) => limit > 0n, 'it must be above 0'),
    properties: byProperty(bounds).refine(isStated, EMPTY),
    uses: z.array(words).min(1),
    growth: z.strictObject({ memory: size, descriptors: count, threads: count }).partial().refine(isStated, EMPTY),
  })
  .partial();

const body = z
  .strictObject({
    description: z.string(),
    link: z.string().describe('The bug report or commit'),
    pipeline: words.describe('gst-launch-1.0 or ffmpeg commands as in a shell, or only a GStreamer pipeline'),
    each: z.record(name, z.array(name).min(1)).describe('One case for each value, which stands in for {KEY}'),
    apis: z.array(z.enum(['software', ...GPU_APIS, 'other'])).min(1),
    gstreamer: words.refine((range) => semver.validRange(range) !== null, 'write a range such as ">=1.24 <1.26.3"'),
    env,
    ranks: z.record(z.string(), count).describe("Elements' ranks, for decodebin and its kin"),
    hardware: z.enum(['able', 'unable']).describe("Whether the input is one that the target's GPU decodes"),
    'idle-limit': time.describe('Gives up once every thread has slept for so long'),
    cycles: z.strictObject({ count: count.min(1), 'warm-up': count.optional() }),
    feed,
    steps,
    expect: expectation.describe('What must hold, beyond reaching the end without an error'),
  })
  .partial();

export const scenarioSchema = body.extend({
  version: z
    .literal([FORMAT_VERSION, `${FORMAT_VERSION}`], `this Frameproof reads version ${FORMAT_VERSION} of the format`)
    .optional(),
  scenarios: z
    .array(body.extend({ name }))
    .min(1)
    .optional()
    .describe('Several in one file. Keys outside this list are their defaults'),
});

export type ScenarioText = z.output<typeof body>;
export type Expectation = z.output<typeof expectation>;
export type TrackExpectation = z.output<typeof trackExpectation>;
export type Bounds = z.output<typeof bounds>;
export type FeedText = z.output<typeof feed>;
export type FeedItemText = z.output<typeof feedItem>;
export type StepText = z.output<typeof step>;
export type OtherRun = z.output<typeof otherRun>;
