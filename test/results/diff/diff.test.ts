import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import type { Result, Status } from '../../../src/model/result.ts';
import { CHANGE_KINDS, diffRuns, type RunDiff } from '../../../src/results/diff/diff.ts';
import { type BeforeAndAfter, rateShifts, speedShifts } from '../../../src/results/diff/shifts.ts';
import { diffText } from '../../../src/results/diff/text.ts';
import { GPU, gpu, result, SOFTWARE, savedRun } from '../runs/samples.ts';

type State = Status | 'flake' | 'absent';

function resultsIn(state: State): Result[] {
  if (state === 'absent') return [];
  return [state === 'flake' ? result('a', 'fail', { attempts: ['fail', 'pass'] }) : result('a', state)];
}

function kindsIn(diff: RunDiff): string[] {
  return CHANGE_KINDS.filter((kind) => diff[kind].length > 0);
}

describe('a case', () => {
  it.each<[State, State, string[], boolean]>([
    ['pass', 'pass', [], false],
    ['fail', 'fail', [], false],
    ['absent', 'pass', [], false],
    ['flake', 'pass', [], false],
    ['unsupported', 'unsupported', [], false],
    ['flake', 'flake', ['flaky'], false],
    ['pass', 'flake', ['flaky'], true],
    ['pass', 'fail', ['regressed'], true],
    ['pass', 'timeout', ['regressed'], true],
    ['flake', 'fail', ['regressed'], true],
    ['crash', 'pass', ['fixed'], true],
    ['fail', 'crash', ['failsDifferently'], true],
    ['pass', 'unsupported', ['newlyUnsupported'], true],
    ['fail', 'unsupported', ['newlyUnsupported'], true],
    ['unsupported', 'pass', ['newlySupported'], true],
    ['absent', 'fail', ['newFailures'], true],
    ['pass', 'absent', ['notRun'], true],
    ['pass', 'blocked', ['notRun'], true],
    ['fail', 'skipped', ['notRun'], true],
  ])('that goes from %s to %s is %j', (before, after, kinds, differs) => {
    const diff = diffRuns(savedRun(resultsIn(before)), savedRun(resultsIn(after)));
    expect([kindsIn(diff), diff.differs]).toEqual([kinds, differs]);
  });
});

it('groups regressions by signature, with the bisect line and what changed around them', () => {
  const names = ['a', "it's b", 'c'];
  const selection = { suites: ['/my suites/s.json'], resources: '/r', config: '/c.yaml', targets: [], strict: false };
  const before = savedRun(
    names.map((name) => result(name)),
    { targets: [GPU, SOFTWARE] },
  );
  const target = gpu('gstreamer', '24.2.0');
  if (target.device) target.device.firmware.vcn = '1.1';
  const findings = [{ kind: 'chroma-swapped', message: 'red \u001b[2J\nand more' }];
  const after = savedRun([result('a', 'fail'), result("it's b", 'fail', { findings }), result('c', 'fail')], {
    selection,
    targets: [target],
  });
  const diff = diffRuns(before, after);
  expect(diff.regressed.map(({ signature, cases }) => [signature, cases.length])).toEqual([
    ['region-corrupt', 2],
    ['chroma-swapped', 1],
  ]);
  expect(diff.environment).toEqual([
    { target: GPU.id, what: 'driver', before: 'radeonsi 24.1.0', after: 'radeonsi 24.2.0' },
    { target: GPU.id, what: 'firmware vcn', before: '1.0', after: '1.1' },
    { target: SOFTWARE.id, what: 'target', before: 'present', after: null },
  ]);
  expect(diffText(diff)).toContain(
    `frameproof bisect --repo REPO --good GOOD --bad BAD --target ${GPU.id} --case 'decode/s/it'\\''s b' --suite '/my suites/s.json' --resources /r --config /c.yaml\n`,
  );
  expect(diffText(diff)).not.toContain('\u001b');
});

describe('speed', () => {
  function pairs(ratios: readonly number[], frames = 10, rest: Partial<Result> = {}): BeforeAndAfter[] {
    return ratios.map((ratio, at) => [
      result(`v${at}`, 'pass', { metrics: { fps: 1000, frames } }),
      result(`v${at}`, 'pass', { metrics: { fps: 1000 * ratio, frames }, ...rest }),
    ]);
  }

  it('tells a 30% slowdown from noise of up to 20% either way', () => {
    const property = fc.property(fc.integer(), (seed) => {
      const noise = fc
        .sample(fc.noBias(fc.integer({ min: -200, max: 200 })), { seed, numRuns: 60 })
        .map((n) => Math.exp(n / 1000));
      expect(speedShifts(pairs(noise))).toEqual([]);
      const [shift] = speedShifts(pairs(noise.map((ratio) => ratio * 0.7)));
      expect(shift).toMatchObject({ subject: 'decode/s h264', cases: 60 });
      expect(Math.abs((shift?.percent ?? 0) + 30)).toBeLessThan(8);
    });
    fc.assert(property, { seed: 1, numRuns: 30 });
  });

  it('takes no notice of a median that lies within wide scatter', () => {
    expect(speedShifts(pairs([0.3, 0.5, 0.8, 1.5, 2]))).toEqual([]);
  });

  it('believes a single case only if it is long', () => {
    expect(speedShifts(pairs([0.5]))).toEqual([]);
    expect(speedShifts(pairs([0.5], 5000))).toEqual([
      { target: GPU.id, subject: 'decode/s/v0', cases: 1, percent: -50 },
    ]);
  });

  it('does not set an MD5 run against a manifest run', () => {
    expect(speedShifts(pairs([0.5], 5000, { checkedWith: 'md5' }))).toEqual([]);
  });
});

describe('BD-rate', () => {
  // Rate doubles every 3 dB, so a loss of 1 dB costs 2^(1/3) - 1 = 26.0%.
  const curve = (psnrs: number[], scale = 1, lossDb = 0): Result =>
    result('a', 'pass', { ratePoints: psnrs.map((psnr) => ({ kbps: scale * 2 ** (psnr / 3), psnr: psnr - lossDb })) });
  const reference = curve([39, 30, 36, 33]);

  it.each<[string, Result, (number | null)[]]>([
    ['the same curve through other points', curve([31, 35, 41]), []],
    ['1% more bits', curve([30, 39], 1.01), []],
    ['10% more bits', curve([30, 33, 36, 39], 1.1), [10]],
    ['20% fewer bits', curve([32, 34, 44], 0.8), [-20]],
    ['1 dB less', curve([30, 33, 36, 39], 1, 1), [26]],
    ['a collapse in quality', curve([30, 33, 36, 39], 1, 20), [null]],
  ])('of %s', (_, after, percents) => {
    expect(rateShifts([[reference, after]]).map(({ percent }) => percent)).toEqual(percents);
  });
});
