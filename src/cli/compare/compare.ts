// src/cli/compare: `frameproof compare`: how two files of frames differ.

import fs from 'node:fs';
import path from 'node:path';
import { explainFrames, type FrameSequence } from '../../checks/explain/frames.ts';
import type { Attach } from '../../checks/explain/images.ts';
import {
  againstChecksums,
  framesOf,
  grainFreeOf,
  methodsOf,
  observedFrames,
  type Playback,
  playbackOf,
} from '../../checks/explain/observed.ts';
import { Engine, EngineFailure } from '../../engine/engine.ts';
import { bareClipOf } from '../../engine/streams/bare.ts';
import { identifyBitstream, recogniseFile } from '../../engine/streams/bitstream.ts';
import { surveyFramework } from '../../engine/survey.ts';
import { readHead, recognise } from '../../media/container.ts';
import { CODECS } from '../../model/codec.ts';
import type { Container } from '../../model/container.ts';
import type { Finding } from '../../model/finding.ts';
import { pictureBytes, shapeText } from '../../model/picture.ts';
import type { Observation, Plan } from '../../model/plan.ts';
import type { Stack } from '../../model/stack.ts';
import type { Bitstream } from '../../model/stream.ts';
import type { Target } from '../../model/target.ts';
import { type Trace, trackOf } from '../../model/trace.ts';
import { planDecode } from '../../plans/decode/decode.ts';
import { Unsupported } from '../../plans/unsupported.ts';
import { fileError, InputError } from '../../system/errors.ts';
import { looksLikeChecksumFile, readChecksumFile } from '../../vectors/checksum-file.ts';
import { type ChecksumLayout, LAYOUT_NAMES, layoutsOf, matchingLayouts, wholeMd5Of } from './checksum-layout.ts';
import { couldBePlanar, type RawLayout, readRawFile } from './raw-file.ts';

export interface CompareInput {
  file: string;
  /** Used only if the file turns out to be raw. */
  raw?: RawLayout;
  /** Of a checksum file: the layout of the frames that were hashed. By default, any that its format allows. */
  checksumLayout?: ChecksumLayout;
  /** Takes every coded picture, whatever an edit list shows. */
  ignoresEdits?: boolean;
}

export interface FileComparison {
  findings: Finding[];
  /** Of the actual file. */
  frames: number;
}

interface ObservedFile {
  trace: Trace;
  footage: FrameSequence;
  /** Why the frames cannot be trusted to be all that the file was meant to hold. */
  damage?: string;
}

const CAPTURES: readonly Container[] = ['mpegts', 'mpegps'];
const RAW_EXTENSION = /\.(yuv|raw|nv\d\d|p[02]1\d|i420|gray)$/i;
/** libavformat only logs that a file ends within a packet, and passes on what there is. */
const CUT_SHORT = /packet corrupt|ended prematurely|partial file|truncat|overread/i;
/** Whole files are decoded in software, and nothing else waits. */
const TIMEOUT_MS = 24 * 3600 * 1000;

function unknownFile(file: string): InputError {
  return new InputError(`${file}: not a bitstream, Y4M or checksum file; for raw YUV, give --size and --format`);
}

function kindOf({ file, raw }: CompareInput): 'y4m' | 'checksums' | 'bitstream' | RawLayout {
  let stats: fs.Stats;
  try {
    stats = fs.statSync(file);
  } catch (error) {
    throw fileError(file, error);
  }
  if (stats.isDirectory()) throw new InputError(`${file}: is a folder, not a file`);
  if (!stats.isFile()) throw new InputError(`${file}: is a pipe or a device; it is read twice, so save it to a file`);
  if (stats.size === 0) throw new InputError(`${file}: is empty`);
  const head = readHead(file);
  if (head.toString('latin1', 0, 9) === 'YUV4MPEG2') return 'y4m';
  const isNamedRaw = RAW_EXTENSION.test(file);
  if (!isNamedRaw && looksLikeChecksumFile(file)) return 'checksums';
  // Raw samples may begin like any header.
  if (raw && stats.size % pictureBytes(raw) === 0) return raw;
  if (!isNamedRaw && (!raw || recognise(head))) return 'bitstream';
  if (!raw) throw unknownFile(file);
  const bytes = pictureBytes(raw);
  const shape = shapeText(raw);
  throw new InputError(
    `${file}: frame ${Math.floor(stats.size / bytes)} is cut short: ${stats.size % bytes} of the ${bytes} bytes of ${shape}; check --size and --format`,
  );
}

/** The file as FFmpeg shows it, unless it is a capture that was cut. Any other file that ends early is damaged. */
async function picturesOf(engine: Engine, { file, ignoresEdits }: CompareInput): Promise<Bitstream> {
  const { original, bare, lostAtStart, lostAtEnd } = await bareClipOf(engine, await identifyBitstream(engine, file));
  if (CAPTURES.includes(original.container)) return bare;
  return lostAtEnd === 0 && (lostAtStart > 0 || ignoresEdits) ? bare : original;
}

async function open(
  engine: Engine,
  input: CompareInput,
): Promise<{ play: Playback; grainFree?: FrameSequence['grainFree'] }> {
  const { file } = input;
  const kind = kindOf(input);
  if (kind === 'checksums') throw new InputError(`${file}: a checksum file can only be EXPECTED, the first of the two`);
  if (kind === 'y4m')
    return {
      play: playbackOf(engine, (observe) => ({
        framework: 'none',
        source: { kind: 'file', file: path.resolve(file) },
        observe,
      })),
    };
  if (kind !== 'bitstream') {
    return {
      play: (observe, exchange) =>
        engine.run(
          { framework: 'none', source: { kind: 'supplied' }, observe },
          { ...exchange, supply: readRawFile(file, kind) },
        ),
    };
  }
  if (!(await recogniseFile(engine, file))) throw unknownFile(file);
  const bitstream = await picturesOf(engine, input);
  const target: Target = {
    id: 'sw-ffmpeg',
    api: 'software',
    framework: 'ffmpeg',
    stack: engine.stack,
    ...(await surveyFramework(engine, 'ffmpeg')),
  };
  const planFor = (observe: Observation): Plan => planDecode(target, bitstream, observe);
  return {
    play: playbackOf(engine, planFor),
    grainFree: CODECS[bitstream.codec].filmGrain === 'normative' ? grainFreeOf(engine, planFor) : undefined,
  };
}

async function observe(engine: Engine, input: CompareInput, observation: Observation): Promise<ObservedFile> {
  try {
    const { play, grainFree } = await open(engine, input);
    const trace = await play(observation);
    const error = trace.messages.find(({ level, text }) => level === 'error' || CUT_SHORT.test(text))?.text;
    const frames = framesOf(trace);
    if (frames.length === 0) throw new InputError(`${input.file}: has no frames${error ? ` (${error})` : ''}`);
    const corrupt = frames.findIndex((frame) => frame.corrupt);
    const damage = error ?? (corrupt >= 0 ? `the decoder marks frame ${corrupt} as corrupt` : undefined);
    return { trace, footage: { ...observedFrames(play, trace), grainFree }, damage };
  } catch (error) {
    if (!(error instanceof EngineFailure || error instanceof Unsupported)) throw error;
    throw new InputError(`${input.file}: cannot be decoded: ${error.message}`);
  }
}

/** The semi-planar checksum of a raw NV12 file is that of its own bytes, so it matches whatever layout they are in. */
async function refuseIfAmbiguous(expected: CompareInput, input: CompareInput): Promise<void> {
  const kind = kindOf(input);
  if (typeof kind === 'string' || !(await couldBePlanar(input.file, kind))) return;
  throw new InputError(
    `${input.file}: its bytes match ${expected.file} as they are, so either both are semi-planar, or both are planar ` +
      'and the format that was given is wrong; say what was hashed, with --checksum-layout planar or semi-planar',
  );
}

async function compareWithChecksums(
  engine: Engine,
  expected: CompareInput,
  input: CompareInput,
  attach?: Attach,
): Promise<[Finding[], ObservedFile]> {
  const list = readChecksumFile(expected.file);
  const { allowed, others } = layoutsOf(expected.file, list, expected.checksumLayout);
  const perFrame = list.kind === 'frame-checksums' ? list : undefined;
  const whole = wholeMd5Of(list);
  const tried = [...allowed, ...others];
  const actual = await observe(engine, input, {
    md5: whole !== undefined,
    semiPlanarMd5: whole !== undefined,
    checksum: perFrame && methodsOf({ ...perFrame, layouts: tried }),
  });
  const track = trackOf(actual.trace);
  const [matched] = matchingLayouts(list, track, tried);
  if (matched === 'nv12' && allowed.length > 1) await refuseIfAmbiguous(expected, input);
  if (matched && allowed.includes(matched)) return [[], actual];
  if (matched) {
    const suspect =
      typeof kindOf(input) === 'string' ? '--checksum-layout' : 'the format of the raw file, or --checksum-layout,';
    const message = `the frames match only when hashed as ${LAYOUT_NAMES[matched]}, which the checksums are not; ${suspect} is wrong`;
    return [[{ kind: 'pixels-differ', message }], actual];
  }
  if (perFrame && (whole === undefined || actual.footage.keys.length === 1)) {
    const sequences = againstChecksums(
      { ...perFrame, layouts: allowed },
      actual.footage,
      actual.trace,
      'checksums hold none',
    );
    return [await explainFrames(...sequences, attach), actual];
  }
  const md5 = allowed.includes('planar') ? track.md5 : track.semiPlanarMd5;
  const message = `the MD5 of all frames is ${md5}, not ${whole}; one checksum cannot tell which frame is wrong, so compare with the bitstream`;
  return [[{ kind: 'pixels-differ', message, expected: whole, actual: md5 }], actual];
}

async function compareWithPictures(
  engine: Engine,
  expectedInput: CompareInput,
  input: CompareInput,
  attach?: Attach,
): Promise<[Finding[], ObservedFile]> {
  const expected = await observe(engine, expectedInput, {});
  if (expected.damage)
    throw new InputError(`${expectedInput.file}: is damaged, so cannot be the answer: ${expected.damage}`);
  const actual = await observe(engine, input, {});
  return [await explainFrames(expected.footage, actual.footage, attach), actual];
}

async function hasEdits(engine: Engine, input: CompareInput): Promise<boolean> {
  if (kindOf(input) !== 'bitstream' || recognise(readHead(input.file))?.container !== 'mp4') return false;
  return (await bareClipOf(engine, await identifyBitstream(engine, input.file))).isEdited;
}

/** Bitstreams are decoded by FFmpeg, in software, on the given stack. */
export async function compareFiles(
  stack: Stack,
  expected: CompareInput,
  actual: CompareInput,
  attach?: Attach,
): Promise<FileComparison> {
  const [expectedKind] = [expected, actual].map(kindOf);
  if (expected.checksumLayout && expectedKind !== 'checksums')
    throw new InputError(`${expected.file}: is not a checksum file, so --checksum-layout does not apply`);
  const engine = new Engine(stack, { timeoutMs: TIMEOUT_MS });
  try {
    const compare = (ignoresEdits: boolean, keep?: Attach): Promise<[Finding[], ObservedFile]> =>
      expectedKind === 'checksums'
        ? compareWithChecksums(engine, expected, { ...actual, ignoresEdits }, keep)
        : compareWithPictures(engine, { ...expected, ignoresEdits }, { ...actual, ignoresEdits }, keep);
    // Players apply an edit list and decode cases do not, so the other file may be of either.
    const edited = await Promise.all([expected, actual].map((input) => hasEdits(engine, input)));
    const whole = edited[0] !== edited[1] ? await compare(true) : undefined;
    const [findings, { damage, footage }] = whole?.[0].length === 0 ? whole : await compare(false, attach);
    if (damage) findings.push({ kind: 'decoder-error', message: `${actual.file}: ${damage}` });
    return { findings, frames: footage.keys.length };
  } finally {
    await engine.stop();
  }
}
