import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { bitstreamOf, demuxingOf, identifyBitstream } from '../../src/engine/streams/bitstream.ts';
import { describeStream, frameShapes } from '../../src/engine/streams/describe.ts';
import { countFrames } from '../../src/media/frame-count.ts';
import { joinUnits, splitUnits } from '../../src/media/nal.ts';
import { CODECS } from '../../src/model/codec.ts';
import { corpusCases } from '../../src/vectors/corpus.ts';
import { scratchFolder } from '../support/cli.ts';
import { ffmpeg } from '../support/clips.ts';
import { sharedEngine } from '../support/engines.ts';
import { pattern } from '../support/media.ts';

const engine = sharedEngine();
const folder = scratchFolder();
vi.stubEnv('XDG_CACHE_HOME', scratchFolder());
const corpus = (name) => fs.readFileSync(corpusCases().find(({ id }) => id.endsWith(`/${name}`)).input);

function write(name, bytes) {
  fs.writeFileSync(path.join(folder, name), bytes);
  return path.join(folder, name);
}

/** By headers, where they settle it, and by decoding. */
async function surveysOf(bitstream) {
  const { codec } = bitstream;
  const decoderOptions = { threads: '1', flags: '+unaligned', strict: '1' };
  const input = {
    ...demuxingOf(bitstream),
    decoder: codec === 'av1' ? 'libdav1d' : CODECS[codec].avName,
    decoderOptions,
  };
  const surveys = [await engine.call('avSurveyByHeaders', { ...input, codec }), await engine.call('avSurvey', input)];
  return surveys.map((one) => one && { runs: one.runs, interlaced: one.interlaced, decoder: one.decoder });
}

test('the headers of each clip of the corpus say what decoding it does, unless its size changes', async () => {
  const clips = corpusCases().filter(
    ({ id, codec }) => !['mpeg2', 'jpeg', 'h266'].includes(codec) && !/-[48]k$/.test(id),
  );
  expect(clips.length).toBeGreaterThan(50);
  for (const { id, input, codec } of clips) {
    const [declared, decoded] = await surveysOf(bitstreamOf(input, codec));
    expect(declared, id).toEqual(decoded.runs.length > 1 ? undefined : decoded);
  }
});

describe('what the first frame does not show is still found', () => {
  const describeBytes = (bytes, codec) => describeStream(engine, bitstreamOf(write('clip', bytes), codec));
  const joined = (...names) => Buffer.concat(names.map(corpus));

  test('a later depth', async () => {
    const { shapes } = await describeBytes(joined('h265-3-frames', 'h265-10bit'), 'h265');
    expect(shapes.map(({ format }) => format)).toEqual(['yuv420p', 'yuv420p10le']);
  });

  test('later interlacing under the same parameter set', async () => {
    const coding = ['-c:v', 'libx264', '-bf', '0', '-x264-params', 'pic-struct=1'];
    await ffmpeg([...pattern(3), ...coding, 'timed.264'], folder);
    const units = splitUnits(fs.readFileSync(path.join(folder, 'timed.264')));
    const last = units.findLastIndex(([header, type]) => header === 6 && type === 1);
    expect((await describeBytes(joinUnits(units), 'h264')).interlaced).toBe(false);
    // pic_struct 1, a top field, with no clock timestamp.
    const asField = Uint8Array.of(6, 1, 1, 0x14, 0x80);
    expect((await describeBytes(joinUnits(units.with(last, asField)), 'h264')).interlaced).toBe(true);
  });

  test('frames that are skipped after the end of an H.265 sequence', async () => {
    const coding = ['-c:v', 'libx265', '-x265-params', 'keyint=8:bframes=3:b-adapt=0:scenecut=0:log-level=error'];
    await ffmpeg([...pattern(12), ...coding, 'open.265'], folder);
    const units = splitUnits(fs.readFileSync(path.join(folder, 'open.265')));
    const cra = units.findIndex(([header]) => header >> 1 === 21);
    const start = units.findLastIndex(([header], index) => index < cra && header >> 1 < 32) + 1;
    expect((await describeBytes(joinUnits(units), 'h265')).frameCount).toBe(12);
    const ended = joinUnits(units.toSpliced(start, 0, Uint8Array.of(0x48, 1)));
    expect((await describeBytes(ended, 'h265')).frameCount).toBeLessThan(12);
  });

  test('frames that an edit list hides', async () => {
    await ffmpeg([...pattern(10), '-c:v', 'libx264', 'whole.mp4'], folder);
    await ffmpeg(['-ss', '0.12', '-i', 'whole.mp4', '-c', 'copy', 'cut.mp4'], folder);
    expect(await frameShapes(engine, await identifyBitstream(engine, path.join(folder, 'cut.mp4')))).toHaveLength(7);
  });

  test('a stream with sound headers, of which no frame decodes', async () => {
    const bytes = Buffer.from(corpus('vp9-1-frame'));
    const packets = [{ isWhole: true, headers: [{ fields: { frame_marker: 2, frame_type: 0, show_frame: 1 } }] }];
    expect(countFrames('vp9', packets)?.frames).toBe(1);
    // Past the IVF headers and the uncompressed header. The marker bit of what follows must be 0.
    await expect(describeBytes(bytes.fill(0xff, 32 + 12 + 24), 'vp9')).rejects.toThrow('no frame of it decodes');
  });
});

describe('headers settle nothing', () => {
  const idr = { nal_unit_type: 5, nal_ref_idc: 1, first_mb_in_slice: 0, frame_num: 0 };
  const next = { ...idr, nal_unit_type: 1, frame_num: 1 };
  const irap = { nal_unit_type: 21, first_slice_segment_in_pic_flag: 1 };
  const trailing = { ...irap, nal_unit_type: 1 };
  const key = { frame_marker: 2, show_existing_frame: 0, frame_type: 0, show_frame: 1 };
  const inter = { ...key, frame_type: 1 };
  const STREAMS = {
    h264: [[{ nal_unit_type: 7 }, idr], [next]],
    h265: [[irap], [trailing]],
    vp9: [[key], [inter]],
    av1: [[{ seq_profile: 0 }, key], [inter]],
  };
  const count = (codec, packets, isWhole = true) =>
    countFrames(
      codec,
      packets.map((all) => ({ headers: all.map((fields) => ({ fields })), isWhole, read: {} })),
    )?.frames;

  test.for([
    ['h264', 'with no IDR picture at the start', 0, [{ nal_unit_type: 7 }, { ...idr, nal_unit_type: 1 }]],
    ['h264', 'where a frame is missing', 1, [{ ...next, frame_num: 2 }]],
    ['h264', 'with a lone field', 1, [{ ...next, field_pic_flag: 1 }]],
    ['h264', 'where the first slice is missing', 1, [{ ...next, first_mb_in_slice: 4 }]],
    ['h264', 'with slice groups', 1, [{ nal_unit_type: 8, num_slice_groups_minus1: 1 }, next]],
    ['h265', 'with leading pictures that are skipped', 1, [{ ...irap, nal_unit_type: 8 }]],
    ['h265', 'with a picture that is not put out', 1, [{ ...trailing, pic_output_flag: 0 }]],
    ['h265', 'where waiting frames are dropped', 1, [{ ...irap, no_output_of_prior_pics_flag: 1 }]],
    ['h265', 'with several layers', 0, [{ vps_max_layers_minus1: 1 }, irap]],
    ['vp9', 'with no keyframe at the start', 0, [inter]],
    ['vp9', 'with two shown frames in a packet', 1, [inter, inter]],
    ['av1', 'with spatial layers', 1, [{ spatial_id: 1 }, inter]],
    ['av1', 'where a frame has a size of its own', 1, [{ ...inter, frame_width_minus_1: 7 }]],
  ])('in %s %s', ([codec, , at, packet]) => {
    expect(count(codec, STREAMS[codec])).toBe(2);
    expect(count(codec, STREAMS[codec].with(at, packet))).toBeUndefined();
  });

  test('where one is broken', () => expect(count('h264', STREAMS.h264, false)).toBeUndefined());
});
