// The frames of one output, from its capture and the log.
import fs from 'node:fs';
import path from 'node:path';
import type { CaseContext } from '../../../../src/engine/case-context.ts';
import type { PacketRecord, Track } from '../../../../src/model/trace.ts';
import { hashFile } from '../../../../src/system/file-hash.ts';
import { emptyTrack, type Interest, type Output } from '../outputs.ts';
import type { Judged } from '../sink-outputs.ts';
import { filesAt, joined } from '../workspace.ts';
import { damageFindings, decodeWritten, type Reading } from '../written.ts';
import type { Capture } from './capture.ts';
import type { LoggedStream } from './log.ts';

const BARE_MUXERS = /^(rawvideo|image2|image2pipe|data|segment)$/;
const UNTIMED: PacketRecord = { bytes: 0, epoch: 0, arrivedMs: 0, keyframe: false };

export interface LoggedOutput {
  name: string;
  label: string;
  muxer: string;
  streams: LoggedStream[];
}

function countedTrack(count: number): Track {
  return { ...emptyTrack(), packets: Array<PacketRecord>(count).fill(UNTIMED) };
}

function textOf(file: string | undefined): string {
  return file && fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : '';
}

/** The first video stream of a list such as framemd5's. */
function parseList(text: string): { track: Track; checksums: string[] } {
  const stream = /^#media_type (\d+): video/m.exec(text)?.[1];
  const [, num = '1', den = '1'] = new RegExp(`^#tb ${stream}: (\\d+)/(\\d+)`, 'm').exec(text) ?? [];
  const rows = [...text.matchAll(new RegExp(`^${stream}, *-?\\d+, *(-?\\d+), *(-?\\d+), *(\\d+), (\\w+)`, 'gm'))];
  const packets = rows.map(([, pts = '', duration = '', bytes]) => ({
    ...UNTIMED,
    pts: BigInt(pts),
    duration: BigInt(duration),
    bytes: Number(bytes),
  }));
  const track = { ...emptyTrack(), timeBase: { num: Number(num), den: Number(den) }, packets };
  return { track, checksums: rows.map((row) => row[4] ?? '') };
}

function printedIn(text: string): Output['printed'] {
  return { md5: /^MD5=(\w+)/m.exec(text)?.[1], hashes: parseList(text).checksums };
}

/** Gives the captured bytes to the muxer that the capture stood in for. */
async function printedOf(context: CaseContext, file: string, digest: string): Promise<Output['printed']> {
  const stdout = `${file}.${digest}`;
  const args = ['-v', 'error', '-i', `file:${file}`, '-map', '0', '-c', 'copy', '-copyinkf', '-f', digest, '-'];
  await context.oracle.run({
    framework: 'ffmpeg-program',
    args,
    env: {},
    folder: context.scratch(),
    stdout,
    log: 'digest.log',
  });
  return printedIn(textOf(stdout));
}

/** They lie beside the playlist, or in the workspace itself if the line names them. */
function segmentsOf(playlist: string, workspace: string): string[] {
  const listed = [...textOf(playlist).matchAll(/^(?:#EXT-X-MAP:URI="([^"]+)"|([^#\n].*))/gm)];
  const names = new Set(listed.map(([, header, segment = '']) => path.basename(header ?? segment)));
  const places = (name: string): string[] =>
    [path.dirname(playlist), workspace].map((folder) => path.join(folder, name));
  return [...names].flatMap((name) => places(name).find((file) => fs.existsSync(file)) ?? []);
}

/** A bare file says nothing of its frames, and NUT has no tag for P010 and others. */
function readingOf(muxer: string, { codec, shape }: LoggedStream): Reading {
  if (codec !== 'rawvideo' || !shape) return muxer === 'image2pipe' && codec === 'png' ? { demuxer: 'png_pipe' } : {};
  const { width, height, pixelFormat } = shape;
  if (muxer === 'nut') return { decoder: 'rawvideo', decoderOptions: { codec_tag: '0', pixel_format: pixelFormat } };
  const demuxerOptions = { video_size: `${width}x${height}`, pixel_format: pixelFormat };
  return BARE_MUXERS.test(muxer) ? { demuxer: 'rawvideo', demuxerOptions } : {};
}

export async function readOutput(
  context: CaseContext,
  { name, label, muxer, streams }: LoggedOutput,
  { kind, file, digest, isFirstPass }: Capture,
  interest: Interest,
): Promise<Judged> {
  const video = streams.find(({ isVideo }) => isVideo);
  const stream = video ?? streams[0];
  const isVideo = video !== undefined;
  const counted = countedTrack((isFirstPass ? stream?.frames : stream?.packets) ?? 0);
  const base: Output = { name, label, track: counted, isVideo, needsFrame: isVideo };
  if (!video || !file || kind !== 'stored') {
    const text = digest || kind === 'listed' ? textOf(file) : '';
    const track = video && kind === 'listed' ? parseList(text).track : counted;
    return { output: { ...base, track, printed: printedIn(text) }, findings: [] };
  }
  const files = muxer === 'hls' ? joined(segmentsOf(file, context.scratch())) : filesAt(file);
  const reading = readingOf(muxer, video);
  const isBareRaw = reading.demuxer === 'rawvideo';
  // One that is written over and over keeps only its last picture.
  const written = muxer === 'image2' ? files.length : Math.min(video.frames ?? 0, video.packets ?? 0);
  if (isBareRaw && !interest.pixels)
    return { output: { ...base, track: countedTrack(video.packets ?? 0) }, findings: [] };
  const decoded = await decodeWritten(context, files, interest, reading);
  const wantsPrinted = interest.observe.md5 || interest.observe.checksum;
  if (wantsPrinted && digest) base.printed = await printedOf(context, file, digest);
  if (wantsPrinted && isBareRaw && files.length === 1) base.printed = { md5: hashFile(file, 'md5') };
  // Raw frames whose size changes cannot be told apart again.
  const isUncut = video.codec === 'rawvideo' && (decoded.damage || decoded.track.frames.length !== video.packets);
  if (decoded.content === 'foreign' || isUncut) return { output: base, findings: [] };
  return { output: { ...base, track: decoded.track }, findings: damageFindings(label, decoded, written) };
}
