// What left a GStreamer pipeline, by each of its sinks. Files are decoded.

import type { CaseContext } from '../../../src/engine/case-context.ts';
import type { Finding } from '../../../src/model/finding.ts';
import type { GstPlan } from '../../../src/model/plan.ts';
import { type Trace, type Track, trackOf } from '../../../src/model/trace.ts';
import { hashFile } from '../../../src/system/file-hash.ts';
import { capsField } from './feed.ts';
import { emptyTrack, type Interest, type Output } from './outputs.ts';
import { buffersOf } from './track-checks.ts';
import type { Outlet } from './wiring.ts';
import { filesAt, joined } from './workspace.ts';
import { type Decoded, damageFindings, decodeWritten } from './written.ts';

const CONTAINER =
  /^(video\/(quicktime|x-matroska|webm|mpegts|x-flv|x-msvideo|x-ms-asf|x-ivf|x-nut|ogg)|application\/(ogg|mxf|x-yuv4mpeg))|systemstream=\(boolean\)true/;
/** Without a container, only these can be cut into frames again. */
const SELF_FRAMING =
  /^(video\/x-h26[45],.*byte-stream|video\/mpeg,.*mpegversion=\(int\)[12]|image\/(jpeg|png)|video\/x-av1,.*obu-stream)/;
const VIDEO = /^(video|image)\/|media=\(string\)video/;

export interface Judged {
  output: Output;
  findings: Finding[];
}

/** A sink that got nothing has no caps. It may have been meant for the video that some decoder had. */
function carriesVideo({ media }: Outlet, { caps }: Track, { elements }: Trace): boolean {
  if (caps.length > 0) return caps.some((one) => VIDEO.test(one)) || media === 'video';
  const hasDecoder = elements.some(({ classification }) => /Decoder\/(Video|Image)/.test(classification));
  return media === 'video' || (media === 'unknown' && hasDecoder);
}

export function sinkOutput(outlet: Outlet, trace: Trace): Output {
  const { name, isShown = false } = outlet;
  const track = trackOf(trace, name);
  return { name, label: `the sink ${name}`, track, isVideo: carriesVideo(outlet, track, trace), needsFrame: isShown };
}

/** By GStreamer, which knows how it pads the rows. */
async function readRaw(context: CaseContext, file: string, caps: string, { observe }: Interest): Promise<Track> {
  const [format = '', width = '', height = ''] = ['format', 'width', 'height'].map((name) => capsField(caps, name));
  const plan: GstPlan = {
    framework: 'gstreamer',
    pipeline: 'filesrc name=source ! rawvideoparse name=shape ! appsink name=out sync=false',
    properties: {
      source: { location: file },
      shape: { format: format.toLowerCase().replaceAll('_', '-'), width, height },
    },
    sinks: { out: observe },
  };
  return trackOf(await context.oracle.run(plan));
}

function outputOfDecoded(base: Output, decoded: Decoded, isMuxed: boolean, isMeantForVideo: boolean): Output {
  const isVideo = decoded.content === 'video' || isMeantForVideo;
  if (decoded.content === 'foreign') return { ...base, isVideo: true };
  if (!isVideo) return { ...base, isVideo, needsFrame: false };
  const track = { ...decoded.track, caps: base.track.caps };
  return { ...base, track, timed: isMuxed ? undefined : base.track, isVideo, needsFrame: true };
}

/** `location` is where the sink really wrote, and `label` what the scenario calls that. */
export async function fileOutput(
  context: CaseContext,
  outlet: Outlet,
  trace: Trace,
  { location, label }: { location: string; label: string },
  interest: Interest,
): Promise<Judged> {
  const buffers = outlet.track ? trackOf(trace, outlet.track) : emptyTrack();
  const isVideo = carriesVideo(outlet, buffers, trace);
  const base: Output = { name: outlet.name, label, track: buffers, buffers, isVideo, needsFrame: isVideo };
  const [caps = ''] = buffers.caps;
  const isSplit = outlet.writer === 'splitmuxsink';
  const isMuxed = isSplit || CONTAINER.test(caps);
  const isRaw = caps.startsWith('video/x-raw');
  // Elsewhere each buffer is a frame, or no video at all.
  const isDecoded = isMuxed || caps === '' || SELF_FRAMING.test(caps) || (isRaw && interest.pixels);
  if (!isDecoded || (!isSplit && buffersOf(buffers).length === 0)) return { output: base, findings: [] };
  const files = isSplit ? filesAt(location) : joined(filesAt(location));
  const [file] = files;
  if (isRaw && file) {
    const isOfOneShape = new Set(buffers.packets.map(({ bytes }) => bytes)).size === 1 && !caps.includes('DMA_DRM');
    const track = isOfOneShape ? { ...(await readRaw(context, file, caps, interest)), caps: buffers.caps } : buffers;
    return { output: { ...base, track, timed: buffers, printed: { md5: hashFile(file, 'md5') } }, findings: [] };
  }
  const decoded = await decodeWritten(
    context,
    files,
    interest,
    caps.startsWith('image/png') ? { demuxer: 'png_pipe' } : {},
  );
  const output = outputOfDecoded(base, decoded, isMuxed, outlet.media === 'video' || SELF_FRAMING.test(caps));
  if (output.track === buffers) return { output, findings: [] };
  // Each buffer of a bare stream holds some of a picture, so there must be at least one.
  return { output, findings: damageFindings(label, decoded, decoded.damage && !isMuxed ? 1 : 0) };
}
