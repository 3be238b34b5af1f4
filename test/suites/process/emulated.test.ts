import { describe, expect, test } from 'vitest';
import { driverOf } from '../../../src/model/target.ts';
import { processSuite } from '../../../suites/process/suite.ts';
import { amdGpu, intelGpu } from '../../emulated/lab.ts';
import { suiteOnTargets } from '../on-targets.ts';

/** Few formats, since each is converted to all the others. */
function intelWith(faults) {
  const { va } = intelGpu();
  const processing = { ...va.processing, formats: ['NV12', 'P010', 'Y410', 'RGBA'] };
  return intelGpu({ va: { ...va, processing }, faults: faults.map((kind) => ({ kind, operation: 'process' })) });
}

const { lab, targets, outcomesOn } = await suiteOnTargets(processSuite, [intelWith([]), amdGpu()], ['*-va-*@lab']);

/** By case: its status, or the kinds of its findings, after `known` if they are listed. */
async function resultsOn(target, names) {
  const outcomes = await outcomesOn(`${target}@lab`, new RegExp(`^process/(${names.join('|')})$`));
  const resultOf = ({ status, verdict, findings }) =>
    status === 'fail'
      ? [...(verdict.kind === 'known' ? ['known'] : []), ...new Set(findings.map(({ kind }) => kind))].join(' ')
      : status;
  return Object.fromEntries(outcomes.map((outcome) => [outcome.id.replace('process/', ''), resultOf(outcome)]));
}

/** Faults of the driver that do not disturb each other, and what each case must then find. */
const ROUNDS = [
  {
    faults: ['rotation-reversed', 'crop-origin-ignored', 'fields-swapped', 'filter-reversed'],
    finds: {
      'orient/rotate-90-yuv': 'orientation-wrong',
      'crop/inside-yuv': 'picture-shifted',
      'deinterlace/bob-top-first': 'wrong-field',
      'balance/brightness': 'filter-reversed',
      'sharpen/strength': 'filter-reversed',
    },
  },
  {
    faults: ['low-bits-lost', 'always-bob', 'highlights-clipped'],
    finds: {
      'orient/mirror-vertical-10bit': 'bit-depth-shift',
      'deinterlace/adaptive-top-first': 'still-area-changed',
      'tone-map/hdr10-to-sdr': 'highlights-clipped',
    },
  },
  {
    faults: ['fields-woven', 'highlights-wrapped', 'grey-tinted'],
    finds: { 'deinterlace/bob-top-first': 'combing', 'tone-map/hdr10-to-sdr': 'tones-not-monotonic grey-tinted' },
  },
  {
    faults: ['filter-ignored'],
    finds: { 'balance/hue': 'filter-ignored', 'denoise/strength': 'filter-ignored' },
  },
];
const NAMES = [...new Set(ROUNDS.flatMap(({ finds }) => Object.keys(finds)))];

describe.each([
  ['56a5-va-gstreamer', ROUNDS.slice(0, 2)],
  ['56a5-va-ffmpeg', ROUNDS],
])('%s', (target, rounds) => {
  test('passes on a healthy driver, but for the known faults of its framework', async () => {
    lab.setDevices([intelWith([])]);
    const results = await resultsOn(target, NAMES);
    const news = Object.entries(results).filter(
      ([name, result]) => result !== 'pass' && !(/^(deinterlace|tone-map)/.test(name) && result.startsWith('known')),
    );
    expect(Object.keys(results)).toHaveLength(NAMES.length);
    expect(news).toEqual([]);
  });

  test.each(rounds)('fails with $faults, which no known fault hides', async ({ faults, finds }) => {
    lab.setDevices([intelWith(faults)]);
    const results = await resultsOn(target, Object.keys(finds));
    for (const [name, kinds] of Object.entries(finds)) {
      expect(results[name].split(' '), name).toEqual(expect.arrayContaining(kinds.split(' ')));
      expect(results[name], name).not.toContain('known');
    }
  });
});

// FFmpeg has had pad_vaapi only since 7.1.
test("the driver's own border must have the right colour", async () => {
  for (const [faults, result] of [
    [[], 'pass'],
    [['background-wrong'], 'border-wrong'],
  ]) {
    lab.setDevices([intelWith(faults)]);
    expect(await resultsOn('56a5-va-gstreamer', ['pad/letterbox-yuv'])).toEqual({ 'pad/letterbox-yuv': result });
  }
});

test("Mesa's adaptive method may cost frames at both ends, and what it does not advertise is unsupported", async () => {
  lab.setDevices([intelWith([]), amdGpu()]);
  const expected = {
    'convert/from-y210': 'unsupported',
    'deinterlace/adaptive-bottom-first': 'pass',
    'deinterlace/compensated-top-first': 'unsupported',
    'sharpen/strength': 'unsupported',
    'tone-map/hdr10-to-sdr': 'unsupported',
  };
  expect(await resultsOn('7480-va-ffmpeg', Object.keys(expected))).toEqual(expected);
});

test('a format is unsupported if the driver has surfaces of it, and no way to copy pictures to them', async () => {
  lab.setDevices([intelWith([])]);
  const { processing } = driverOf(targets.find(({ id }) => id.endsWith('56a5-va-ffmpeg@lab')));
  expect(processing.imageFormats).toContain('P010');
  processing.imageFormats = ['NV12', 'RGBA'];
  const [nv12, p010] = await outcomesOn('56a5-va-ffmpeg@lab', /from-(nv12|p010)$/);
  expect(nv12).toMatchObject({ status: 'pass', metrics: { pairs: 1 } });
  expect(p010.findings[0].message).toBe('the driver cannot copy pictures to or from its P010 surfaces');
});
