import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { inspect } from '../../src/cli/inspect/inspect.ts';
import type { Inspection } from '../../src/cli/inspect/inspection.ts';
import { inspectionText } from '../../src/cli/inspect/text.ts';
import { pictureTimingUnit, withPictureTiming } from '../../src/media/timecode/h264.ts';
import { withTimeCode } from '../../src/media/timecode/h265.ts';
import { writeLtc } from '../../src/media/timecode/ltc.ts';
import { addFrames, formatTimecode, timecodeOf } from '../../src/media/timecode/timecode.ts';
import { InputError } from '../../src/system/errors.ts';
import { RATES } from '../../suites/timing/pacing.ts';
import { frameproof, scratchFolder, thirdPartyVectors } from '../support/cli.ts';
import { ffmpeg } from '../support/clips.ts';
import { sharedEngine } from '../support/engines.ts';
import { accessUnits, pattern } from '../support/media.ts';

const engine = sharedEngine();
const folder = scratchFolder();
const RATE = RATES['29.97'];

const look = (name: string, sampleRate?: number): Promise<Inspection> =>
  inspect(path.resolve(folder, name), { engine, sampleRate });
const labelsOf = ({ frames }: Inspection): (string | null)[] => frames.map(({ timecode }) => timecode);
const counted = (first: string, count: number, rate = RATE) =>
  Array.from({ length: count }, (_, frame) => addFrames(timecodeOf(first, rate), frame, rate));

describe('timecodes in the bitstream', () => {
  const units = {};
  const labels = counted('00:00:59;26', 8);
  beforeAll(async () => {
    units.h264 = await accessUnits(folder, 'h264', 8, '30000/1001');
    units.h265 = await accessUnits(folder, 'h265', 8, '30000/1001');
    units.fast = await accessUnits(folder, 'h264', 8, '50');
  });

  function write(
    name: string,
    clockOf: (frame: number) => object | undefined,
    from = path.extname(name).slice(1),
  ): string {
    const labelled = units[from].map((unit, frame) => {
      const clock = clockOf(frame) && { timecode: labels[frame], isFieldBased: true, ...clockOf(frame) };
      return from === 'h265'
        ? withTimeCode(unit, clock, RATE)
        : withPictureTiming(unit, pictureTimingUnit(0, clock ? [clock] : [], RATE));
    });
    fs.writeFileSync(path.join(folder, name), Buffer.concat(labelled));
    return name;
  }

  it.each(['h264', 'h265'].flatMap((codec) => ['', 'mp4', 'mkv', 'ts'].map((container) => [codec, container])))(
    'reads %s in "%s"',
    async (codec, container) => {
      const bare = write(`whole.${codec}`, () => ({}));
      if (container)
        await ffmpeg(
          ['-r', '30000/1001', '-i', bare, '-c', 'copy', '-bsf:v', 'setts=pts=DTS', `whole.${container}`],
          folder,
        );
      const found = await look(container ? `whole.${container}` : bare);
      expect(found).toMatchObject({
        codec,
        width: 64,
        height: 64,
        frameCount: 8,
        startTimecode: '00:00:59;26',
        breaks: [],
      });
      expect(labelsOf(found)).toEqual(labels.map(formatTimecode));
    },
  );

  it.each([
    ['partial timestamps', (frame) => ({ parts: [3, 0, 0, 0, 2][frame] ?? 0 })],
    ['frames counted with the field-based flag clear', () => ({ isFieldBased: false })],
    [
      'fields counted',
      (frame) => ({ isFieldBased: false, timecode: { ...labels[frame], frames: 2 * labels[frame].frames } }),
    ],
    ['a label on some frames only', (frame) => (frame % 3 === 2 ? {} : undefined)],
  ])('reads %s', async (_, clockOf) => {
    const found = await look(write('spelt.h264', clockOf));
    expect([labelsOf(found), found.breaks]).toEqual([labels.map(formatTimecode), []]);
  });

  it('reads 50 fps counted in pairs', async () => {
    const pairs = counted('10:00:00:23', 4, RATES['25']);
    const found = await look(write('pairs.h264', (frame) => ({ timecode: pairs[frame >> 1] }), 'fast'));
    expect(found).toMatchObject({
      timecodes: [{ start: '10:00:00:23', end: '10:00:01:01', rate: '25/1' }],
      breaks: [],
    });
  });

  it.each([
    ['timecode-jump', addFrames(labels[4], 5, RATE)],
    ['timecode-repeated', labels[3]],
    ['timecode-backwards', labels[0]],
    ['timecode-invalid', { ...labels[4], frames: 0 }],
    ['drop-frame-changed', { ...labels[4], dropFrame: false }],
  ])('flags %s', async (kind, timecode) => {
    const found = await look(write('broken.h264', (frame) => (frame === 4 ? { timecode } : {})));
    expect(found.breaks[0]).toMatchObject({
      kind,
      frame: 4,
      expected: '00:01:00;02',
      actual: formatTimecode(timecode),
    });
    expect(inspectionText(found)).toMatch(new RegExp(`^4 .* ${kind}$`, 'm'));
  });

  it('counts on from GOP headers, through open GOPs and reordering', async () => {
    await ffmpeg(
      [
        ...pattern(20, '30000/1001'),
        '-c:v',
        'mpeg2video',
        '-g',
        '6',
        '-bf',
        '2',
        '-gop_timecode',
        '00:00:59;20',
        'gop.vob',
      ],
      folder,
    );
    const found = await look('gop.vob');
    expect([labelsOf(found), found.breaks]).toEqual([counted('00:00:59;20', 20).map(formatTimecode), []]);
  });
});

describe('timecodes in the container', () => {
  it('reads a transport stream that starts in the middle of a packet', async () => {
    await ffmpeg([...pattern(12), '-c:v', 'mpeg2video', '-gop_timecode', '04:00:00:00', 'capture.ts'], folder);
    const bytes = fs.readFileSync(path.join(folder, 'capture.ts'));
    fs.writeFileSync(path.join(folder, 'capture.ts'), Buffer.concat([bytes.subarray(-100), bytes]));
    expect(await look('capture.ts')).toMatchObject({ frameCount: 12, startTimecode: '04:00:00:00' });
  });

  it.each([
    ['track.mov', 'prores', 'tmcd', ['-c:v', 'prores', '-pix_fmt', 'yuv422p10le']],
    ['track.mp4', 'h264', 'tmcd', []],
    ['fragmented.mov', 'h264', 'tmcd', ['-movflags', 'frag_keyframe']],
    ['track.mxf', 'mpeg2', 'mxf', ['-c:v', 'mpeg2video', '-bf', '2']],
    ['tag.mkv', 'h264', 'tag', []],
  ])('reads %s', async (name, codec, carrier, options) => {
    await ffmpeg([...pattern(6, '30000/1001'), ...options, '-timecode', '00:58:59;27', name], folder);
    const found = await look(name);
    expect(found).toMatchObject({ codec, frameCount: 6, startTimecode: '00:58:59;27', breaks: [] });
    expect([found.timecodes[0].carrier, labelsOf(found)]).toEqual([
      carrier,
      counted('00:58:59;27', 6).map(formatTimecode),
    ]);
  });

  it('reads a file with sound and a timecode track, and no video', async () => {
    await ffmpeg([...pattern(6), '-timecode', '10:00:00:00', 'source.mov'], folder);
    await ffmpeg(
      [
        '-i',
        'source.mov',
        '-f',
        'lavfi',
        '-i',
        'sine=d=0.24',
        '-map',
        '1:a',
        '-map',
        '0:d',
        '-c:d',
        'copy',
        'sound.mov',
      ],
      folder,
    );
    expect(await look('sound.mov')).toMatchObject({
      codec: null,
      width: null,
      height: null,
      frameCount: null,
      startTimecode: '10:00:00:00',
    });
  });

  it('flags a gap in the times, and gives no timecode where there is none', async () => {
    await ffmpeg([...pattern(12), '-vf', 'select=not(eq(n\\,5))', '-vsync', 'vfr', 'gap.mkv'], folder);
    const { status, stdout } = await frameproof(['inspect', 'gap.mkv', '--json'], { cwd: folder });
    expect([status, JSON.parse(stdout)]).toMatchObject([
      0,
      { startTimecode: null, breaks: [{ kind: 'time-gap', frame: 5, expected: '0.200000000', actual: '0.240000000' }] },
    ]);
  });

  it('reads or refuses a file whatever byte of its timecode track is damaged', async () => {
    await ffmpeg([...pattern(2), '-timecode', '10:00:00:00', 'whole.mov'], folder);
    const bytes = fs.readFileSync(path.join(folder, 'whole.mov'));
    const outcomes = new Set();
    for (let at = bytes.lastIndexOf('trak'); at < bytes.length; at += 4) {
      fs.writeFileSync(path.join(folder, 'damaged.mov'), Buffer.from(bytes).fill(0xff, at, at + 1));
      outcomes.add(
        await look('damaged.mov').then(
          () => 'read',
          (error) => (error instanceof InputError ? 'refused' : error),
        ),
      );
    }
    expect(outcomes).toEqual(new Set(['read', 'refused']));
  });
});

describe('LTC audio', () => {
  const labels = counted('00:00:59;26', 8).map(formatTimecode);
  const signal = (first: string) =>
    writeLtc({ start: timecodeOf(first, RATE), rate: RATE, frameCount: 8, sampleRate: 48_000 });
  beforeAll(() => fs.writeFileSync(path.join(folder, 'ltc.u8'), signal('00:00:59;26')));

  it.each([
    ['plain.wav', ['-c:a', 'pcm_s16le']],
    ['quiet.wav', ['-af', 'volume=-40dB,aresample=44100', '-c:a', 'pcm_f32le']],
    ['second-channel.wav', ['-af', 'pan=stereo|c1=c0', '-c:a', 'pcm_s24le', '-rf64', 'always']],
    ['filtered.wav', ['-af', 'volume=0.5,highpass=f=150,lowpass=f=6000']],
    ['headerless.raw', ['-f', 's16le']],
  ])('reads %s', async (name, options) => {
    await ffmpeg(['-f', 'u8', '-ar', '48000', '-i', 'ltc.u8', ...options, name], folder);
    const found = await look(name);
    expect([labelsOf(found), found.breaks, found.timecodes[0].rate, found.codec]).toEqual([
      labels,
      [],
      '30000/1001',
      null,
    ]);
  });

  it('flags a jump, and times words by the sample rate given', async () => {
    fs.writeFileSync(path.join(folder, 'jump.raw'), Buffer.concat([signal('00:00:59;26'), signal('05:00:00;00')]));
    const { breaks, frames } = await look('jump.raw', 48_000);
    expect(breaks).toMatchObject([{ kind: 'timecode-jump', frame: 8, expected: '00:01:00;06', actual: '05:00:00;00' }]);
    expect(Number(frames[8].pts)).toBeCloseTo(0.2669, 3);
  });

  it('finds none in other sound, and refuses other bytes', async () => {
    await ffmpeg(['-f', 'lavfi', '-i', 'sine=f=1200:d=1', 'tone.wav'], folder);
    expect((await look('tone.wav')).startTimecode).toBeNull();
    fs.writeFileSync(path.join(folder, 'notes.txt'), 'not a video\n'.repeat(1000));
    await expect(look('notes.txt')).rejects.toThrow(/notes.txt: not a bitstream/);
  });
});

describe.skipIf(!thirdPartyVectors)("other people's files", () => {
  const vector = (name: string): string => path.resolve(thirdPartyVectors, 'timecode', name);
  const listed = (name: string): string[] => fs.readFileSync(vector(name), 'utf8').match(/\d\d:\d\d:\d\d:\d\d/g);

  it.each([
    [
      'mov/TimecodeTrack_23_976_Start-00-00-00-00.mov',
      { codec: null, timecodes: [{ start: '00:00:00:00', rate: '24000/1001' }] },
    ],
    [
      'mov/TimecodeTrack_24_Start-00-58-40-00.mov',
      { codec: null, startTimecode: '00:58:40:00', timecodes: [{ rate: '24/1' }] },
    ],
    ['mov/VideoAndTimecodeTrack_29_97i_Start-00-00-00-00.mov', { codec: 'h264', startTimecode: '00:00:00:00' }],
    ['mov/VideoTrack_29_97_Start-00-00-00-00.mp4', { codec: 'h264', startTimecode: null }],
    [
      'mpeg2/greyramp.mpg',
      { codec: 'mpeg2', timecodes: [{ carrier: 'gop', start: '00:00:00:00', end: '00:00:00:24' }] },
    ],
  ])('reads %s', async (name, facts) => {
    expect(await look(vector(name))).toMatchObject({ ...facts, breaks: [] });
  });

  it.each([
    ['h264/4pics.264', 'h264/golden_4pic_sei_264.txt'],
    ['ltc/timecode.raw', 'ltc/timecode.txt'],
  ])('gives every published label of %s', async (name, list) => {
    expect(labelsOf(await look(vector(name)))).toEqual(listed(list));
  });
});
