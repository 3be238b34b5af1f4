// Our repacking against each framework's own converter, which shares no code with it.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder, start } from '../support/cli.ts';
import { sharedEngine } from '../support/engines.ts';

const engine = sharedEngine();

/** By canonical format: GStreamer's planar name for it, then its other layouts. */
const GST_LAYOUTS = {
  yuv420p: ['I420', 'YV12', 'NV12', 'NV21', 'NV12_4L4', 'NV12_32L32', 'NV12_16L32S', 'NV12_64Z32', 'NV12_8L128'],
  yuv422p: ['Y42B', 'YUY2', 'UYVY', 'YVYU', 'NV16'],
  yuv444p: ['Y444', 'NV24', 'v308'],
  yuv420p10le: ['I420_10LE', 'P010_10LE', 'NV12_10LE32', 'NV12_10LE40'],
  yuv420p12le: ['I420_12LE', 'P012_LE'],
  yuv422p10le: ['I422_10LE', 'v210', 'UYVP', 'Y210', 'NV16_10LE32'],
  yuv422p12le: ['I422_12LE', 'Y212_LE'],
  yuv444p10le: ['Y444_10LE', 'Y410'],
  gbrp: ['GBR', 'RGB', 'BGRx', 'RGBP'],
  gbrap: ['GBRA', 'BGRA', 'ARGB'],
  gbrp10le: ['GBR_10LE', 'RGB10A2_LE', 'BGR10A2_LE'],
};

async function hashesAfter(format, from, to, size, conformTo) {
  const source = { kind: 'generated', ...size, format, detail: 80 };
  const colour = format.startsWith('yuv') ? ',colorimetry=bt709,chroma-site=mpeg2' : '';
  const caps = `video/x-raw,format=${from},width=${size.width},height=${size.height},framerate=25/1${colour}`;
  const convert = 'videoconvert dither=none chroma-mode=none matrix-mode=none';
  const trace = await engine.run({
    framework: 'gstreamer',
    pipeline: `appsrc name=in ! ${convert} ! video/x-raw,format=${to}${colour} ! appsink name=out sync=false`,
    feeds: { in: [{ kind: 'caps', caps }, { kind: 'frame', source, index: 3, pts: 0n }, { kind: 'eos' }] },
    sinks: { out: { conformTo } },
  });
  const direct = await engine.run({ framework: 'none', source, count: 4, observe: {} });
  expect(trace.tracks.out.frames).toMatchObject([{ nativeFormat: to, format }]);
  return [trace.tracks.out.frames[0].hashes, direct.tracks.out.frames[3].hashes];
}

test.each(
  Object.entries(GST_LAYOUTS).flatMap(([format, [planar, ...others]]) =>
    others.map((other) => [other, planar, format]),
  ),
)('GStreamer %s is read and written as %s is', async (other, planar, format) => {
  for (const [from, to] of [
    [planar, other],
    [other, planar],
  ]) {
    const [actual, expected] = await hashesAfter(format, from, to, { width: 204, height: 138 });
    expect(actual, `${from} to ${to}`).toEqual(expected);
  }
});

test.each([
  ['Y412_LE', 'Y444_12LE', 'yuv444p12le'],
  ['VUYA', 'Y444', 'yuv444p'],
  ['P016_LE', 'I420_10LE', 'yuv420p10le'],
  ['Y444_16LE', 'Y444_12LE', 'yuv444p12le'],
])('GStreamer %s, with its spare plane or bits, conforms to %s', async (wider, planar, format) => {
  const [actual, expected] = await hashesAfter(format, planar, wider, { width: 204, height: 138 }, format);
  expect(actual).toEqual(expected);
});

test('a format that cannot be repacked is our error, not a failure of the pipeline', async () => {
  const pipeline = 'videotestsrc num-buffers=1 ! video/x-raw,format=RGB16 ! appsink name=out';
  await expect(engine.run({ framework: 'gstreamer', pipeline, sinks: { out: {} } })).rejects.toThrow(
    'cannot repack the format RGB16',
  );
});

test.each([
  ['nv12', 'yuv420p'],
  ['p010le', 'yuv420p10le'],
  ['yuyv422', 'yuv422p'],
  ['rgb24', 'gbrp'],
])('FFmpeg %s is read as %s is', async (packed, format) => {
  const folder = scratchFolder();
  const source = { kind: 'generated', width: 204, height: 138, format, detail: 80 };
  fs.writeFileSync(path.join(folder, 'planar'), (await engine.call('generate', { source, index: 0 })).data);
  const raw = ['-f', 'rawvideo', '-pix_fmt'];
  await start('ffmpeg', [...raw, format, '-s', '204x138', '-i', 'planar', ...raw, packed, 'packed'], { cwd: folder })
    .done;
  const demuxerOptions = { pixel_format: packed, video_size: '204x138' };
  const input = { file: path.join(folder, 'packed'), demuxer: 'rawvideo', demuxerOptions, decoder: 'rawvideo' };
  const trace = await engine.run({ framework: 'ffmpeg', input, observe: {} });
  const direct = await engine.run({ framework: 'none', source, count: 1, observe: {} });
  expect(trace.tracks.out.frames).toMatchObject([
    { nativeFormat: packed, format, hashes: direct.tracks.out.frames[0].hashes },
  ]);
});
