import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { joinUnits } from '../../src/media/nal.ts';
import { pictureTimingUnit, withPictureTiming } from '../../src/media/timecode/h264.ts';
import { h265LabelReader, readTimeCodePayload, withTimeCode } from '../../src/media/timecode/h265.ts';
import { LtcReader, writeLtc } from '../../src/media/timecode/ltc.ts';
import { readMovTimecodes } from '../../src/media/timecode/mov.ts';
import { readMxfTimecodes } from '../../src/media/timecode/mxf.ts';
import { addFrames, formatTimecode, timecodeAt, timecodeOf } from '../../src/media/timecode/timecode.ts';
import { RATES } from '../../suites/timing/pacing.ts';
import { scratchFolder, start } from '../support/cli.ts';
import { ffmpeg } from '../support/clips.ts';
import { accessUnits, pattern } from '../support/media.ts';

const SEEDED = { seed: 12, numRuns: 100 };
const RATE = RATES['29.97'];
const label = fc.tuple(fc.nat(2_589_407), fc.boolean()).map(([number, drop]) => timecodeAt(number, RATE, drop));

/** Every value of a syntax element, by FFmpeg's own header parser, which its decoders do not use. */
async function traced(folder: string, file: string): Promise<(element: string) => number[]> {
  const args = ['-i', file, '-c', 'copy', '-bsf:v', 'trace_headers', '-f', 'null', '-'];
  const { status, stderr } = await start('ffmpeg', args, { cwd: folder }).done;
  expect(status, stderr).toBe(0);
  return (element) =>
    [...stderr.matchAll(new RegExp(` ${element}(?:\\[0\\])? +[01]+ = (-?\\d+)`, 'g'))].map(([, value]) =>
      Number(value),
    );
}

describe('SEI', () => {
  it('reads the H.265 time code that mp4ff publishes', () => {
    expect(readTimeCodePayload(Buffer.from('60404198b410', 'hex')).map(formatTimecode)).toEqual(['13:49:12:08']);
  });

  it('reads back any label that it wrote, however many parts are left out', () => {
    const slice = joinUnits([Buffer.from([2, 1, 0x80])]);
    fc.assert(
      fc.property(label, label, fc.constantFrom(0, 1, 2, 3, undefined), (first, second, parts) => {
        const read = h265LabelReader();
        read(withTimeCode(slice, { timecode: first, isFieldBased: false }, RATE));
        const kept = Object.fromEntries(
          ['seconds', 'minutes', 'hours'].slice(parts ?? 3).map((part) => [part, first[part]]),
        );
        const [found] = read(withTimeCode(slice, { timecode: second, isFieldBased: false, parts }, RATE));
        expect(found).toMatchObject({ ...second, ...kept });
      }),
      SEEDED,
    );
  });

  it.each(['h264', 'h265'] as const)('writes %s that another parser reads as it was meant', async (codec) => {
    const folder = scratchFolder();
    const labels = [0, 1, 2].map((frame) => addFrames(timecodeOf('10:00:59;28', RATE), frame, RATE));
    const units = (await accessUnits(folder, codec, 3, '30000/1001')).map((unit, frame) => {
      const clock = {
        timecode: labels[frame],
        isFieldBased: frame === 0,
        parts: [undefined, 0, 2][frame],
        offset: -frame,
      };
      return codec === 'h264'
        ? withPictureTiming(unit, pictureTimingUnit(0, [clock], RATE))
        : withTimeCode(unit, clock, RATE);
    });
    fs.writeFileSync(path.join(folder, `labelled.${codec}`), Buffer.concat(units));
    const values = await traced(folder, `labelled.${codec}`);
    const elements = [
      '(?:nuit|units)_field_based_flag',
      'counting_type',
      'cnt_dropped_flag',
      'n_frames',
      'seconds_value',
      'minutes_value',
      'hours_value',
    ];
    expect(elements.map(values)).toEqual([[1, 0, 0], [4, 4, 4], [0, 0, 1], [28, 29, 2], [59, 0], [0, 1], [10]]);
    if (codec === 'h264') expect(values('time_offset')).toEqual([0, -1, -2]);
  });
});

describe('LTC', () => {
  const read = (samples: Float64Array | Uint8Array): string[] => {
    const reader = new LtcReader();
    reader.add(samples);
    return reader.finish().map(({ timecode }) => formatTimecode(timecode));
  };

  it('reads every word at any sample rate, level, offset and polarity', () => {
    const gain = fc.constantFrom(1, -1, 0.001, -250);
    fc.assert(
      fc.property(label, fc.constantFrom(22_050, 44_100, 48_000, 192_000), gain, (start, sampleRate, scale) => {
        const samples = Float64Array.from(
          writeLtc({ start, rate: RATE, frameCount: 4, sampleRate }),
          (one) => one * scale,
        );
        expect(read(samples)).toEqual([0, 1, 2, 3].map((frame) => formatTimecode(addFrames(start, frame, RATE))));
      }),
      SEEDED,
    );
  });

  it('finds no word in noise', () => {
    const [noise] = fc.sample(fc.uint8Array({ minLength: 200_000, maxLength: 200_000 }), {
      seed: 12,
      numRuns: 1,
      unbiased: true,
    });
    expect(read(noise)).toEqual([]);
  });
});

describe('timecode tracks', () => {
  it.each([
    ['a.mov', '30000/1001', '00:59:49;00', []],
    ['b.mp4', '25', '23:59:59:24', []],
    ['c.mov', '60000/1001', '01:01:00;04', ['-video_track_timescale', '90000']],
    ['d.mov', '120000/1001', '10:01:00;119', []],
    ['e.mxf', '30000/1001', '00:59:49;00', ['-c:v', 'mpeg2video']],
    ['f.mxf', '50', '10:00:00:49', ['-c:v', 'mpeg2video']],
  ])('reads %s at %s fps from %s', async (name, rate, first, options) => {
    const folder = scratchFolder();
    await ffmpeg([...pattern(5, rate), ...options, '-timecode', first, name], folder);
    const runs = (name.endsWith('mxf') ? readMxfTimecodes : readMovTimecodes)(path.join(folder, name));
    expect(runs.map(({ start, frameCount }) => [formatTimecode(start), frameCount])).toEqual([[first, 5]]);
  });
});
