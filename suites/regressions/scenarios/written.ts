// Decodes the files that a scenario writes, with the reference.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { errorsOf } from '../../../src/checks/ending.ts';
import type { CaseContext } from '../../../src/engine/case-context.ts';
import type { Exchange } from '../../../src/engine/engine.ts';
import { UnknownFormat } from '../../../src/engine/errors.ts';
import { demuxerOf, recogniseFile } from '../../../src/engine/streams/bitstream.ts';
import { codecWith } from '../../../src/model/codec.ts';
import type { Finding } from '../../../src/model/finding.ts';
import type { AvInput } from '../../../src/model/plan.ts';
import type { Target } from '../../../src/model/target.ts';
import type { Track } from '../../../src/model/trace.ts';
import { decoderOf } from '../../../src/plans/decode/decoders.ts';
import { Unsupported } from '../../../src/plans/unsupported.ts';
import { InputError } from '../../../src/system/errors.ts';
import { emptyTrack, type Interest } from './outputs.ts';

/** What must be said of a file that does not say it itself. */
export type Reading = Partial<Pick<AvInput, 'demuxer' | 'demuxerOptions' | 'decoder' | 'decoderOptions'>>;

export interface Decoded {
  track: Track;
  /** `foreign`: video that the reference has no decoder for. `unknown`: no format that it knows. */
  content: 'video' | 'no-video' | 'foreign' | 'unknown';
  /** The first thing that the reference found wrong. */
  damage?: string;
}

async function decoderFor({ oracle }: CaseContext, reference: Target, avName: string): Promise<Reading | undefined> {
  const codec = codecWith('avName', avName);
  const row = codec && decoderOf(reference, codec);
  // Without `explode`, libavcodec only logs much of what it finds wrong.
  if (row) return { decoder: row.name, decoderOptions: { ...row.settings, err_detect: '+explode' } };
  const { decoders } = await oracle.call('avComponents');
  const found = decoders.find((one) => one.codec === avName && !one.hardware);
  return found && { decoder: found.name };
}

/** For frames in a format whose pixels cannot be read, such as a palette. */
async function countFrames({ oracle }: CaseContext, input: AvInput): Promise<Decoded> {
  const { file, demuxer, demuxerOptions } = input;
  const timeline = await oracle.call('avTimeline', { file, demuxer, demuxerOptions });
  const packets = timeline.frames.map(({ packet, keyframe }) => {
    const pts = packet === undefined ? undefined : timeline.packets[packet]?.pts;
    return { pts, keyframe, bytes: 0, epoch: 0, arrivedMs: 0 };
  });
  const track = { ...emptyTrack(), packets, ...(timeline.file?.video && { timeBase: timeline.file.video.timeBase }) };
  return { track, content: 'video', damage: timeline.messages.find(({ level }) => level === 'error')?.text };
}

async function decodeFile(
  context: CaseContext,
  file: string,
  reading: Reading,
  { observe, pixels }: Interest,
  exchange: Exchange,
): Promise<Decoded> {
  const { oracle } = context;
  const reference = context.software('ffmpeg')?.target;
  if (!reference)
    throw new Unsupported('the reference stack has no FFmpeg, to decode the file that the scenario writes');
  if (fs.statSync(file).size === 0) return { track: emptyTrack(), content: 'unknown' };
  const recognised = reading.demuxer ? undefined : await recogniseFile(oracle, file);
  const demuxer = reading.demuxer ?? (recognised && demuxerOf(recognised));
  if (!demuxer) return { track: emptyTrack(), content: 'unknown', damage: 'its format is none that FFmpeg knows' };
  const source = { file, demuxer, demuxerOptions: reading.demuxerOptions };
  const described = await oracle.call('avDescribeFile', source).catch((error: unknown) => {
    if (error instanceof InputError) return error;
    throw error;
  });
  if (described instanceof InputError) return { track: emptyTrack(), content: 'unknown', damage: described.message };
  if (!described.video) return { track: emptyTrack(), content: 'no-video' };
  const { decoder, decoderOptions } = reading.decoder
    ? reading
    : ((await decoderFor(context, reference, described.video.codec)) ?? {});
  if (!decoder) return { track: emptyTrack(), content: 'foreign' };
  const input = { ...source, decoder, decoderOptions };
  try {
    const trace = await oracle.run({ framework: 'ffmpeg', input, observe }, exchange);
    const track = trace.tracks.out ?? emptyTrack();
    const isUnreadRaw = decoder === 'rawvideo' && track.frames.length === 0 && trace.ending === 'error';
    return { track, content: isUnreadRaw ? 'foreign' : 'video', damage: errorsOf(trace)[0]?.text };
  } catch (error) {
    if (pixels || !(error instanceof UnknownFormat)) throw error;
    return countFrames(context, input);
  }
}

/** The frames of all the files, one after another. */
export async function decodeWritten(
  context: CaseContext,
  files: readonly string[],
  interest: Interest,
  reading: Reading = {},
): Promise<Decoded> {
  const md5 = interest.observe.md5 && files.length > 1 ? createHash('md5') : undefined;
  const observe = { ...interest.observe, send: md5 && (true as const) };
  const exchange: Exchange = { onPicture: ({ data }) => md5?.update(data) !== undefined };
  const pieces: Decoded[] = [];
  for (const file of files) pieces.push(await decodeFile(context, file, reading, { ...interest, observe }, exchange));
  const first = pieces.find(({ content }) => content === 'video') ?? pieces[0];
  if (!first) return { track: emptyTrack(), content: 'unknown' };
  const track = {
    ...first.track,
    frames: pieces.flatMap((piece) => piece.track.frames),
    packets: pieces.flatMap((piece) => piece.track.packets),
    md5: md5?.digest('hex') ?? first.track.md5,
  };
  return { track, content: first.content, damage: pieces.find(({ damage }) => damage)?.damage };
}

/** `written` is how many frames are known to have gone into the file. A file without any is reported as empty instead. */
export function damageFindings(label: string, { track, damage }: Decoded, written = 0): Finding[] {
  const actual = track.frames.length + track.packets.length;
  if (damage && actual + written > 0) return [{ kind: 'undecodable', message: `${label} does not decode: ${damage}` }];
  const message = `${written} frames were written to ${label}, and ${actual} of them decode`;
  return actual < written ? [{ kind: 'frames-dropped', message, expected: written, actual }] : [];
}
