import { afterAll, expect, test } from 'vitest';
import { tally } from '../../../src/results/reports/tally.ts';
import { closingSummary } from '../../../src/results/reports/terminal.ts';
import { BUG, gpu, makeRun, mixedRun, removeScratch, result, targetsOn } from './runs.ts';

afterAll(removeScratch);

const plain = { width: 100, colour: false };

test('every kind of result is counted apart, and only a pass as passed', () => {
  expect(tally(mixedRun()).targets.get('gpu-va-ffmpeg')?.totals).toEqual({
    ...{ total: 14, passed: 1, failed: 3, lost: 1, fixed: 1, known: 2, flaky: 1 },
    ...{ error: 1, blocked: 1, unsupported: 1, skipped: 1, absent: 1, pending: 0 },
  });
});

test('the summary names each kind of news', () => {
  const text = closingSummary(mixedRun({ problems: ['the probe crashed'], missingTargets: ['amd-*'] }), plain);
  expect(text).toMatch(/gpu-va-ffmpeg +0\/1 1U +1\/12 3F 1X 2K 1Y 1E 1B 1S 1A +0\/1 1L/);
  expect(text).toMatch(/Emulated, not hardware\n emulated-gpu-va-gstreamer/);
  expect(text).toMatch(/Software\n sw-gstreamer/);
  expect(text).toMatch(/chroma-swapped \(4 results on .*\n.*\n +likely the driver: testva 25.1 on gpu/);
  expect(text).toContain('$ frameproof run --target gpu-va-ffmpeg --grep bad1\n');
  expect(text).toContain(`an old bug; ${BUG}`);
  expect(text).toMatch(/failed every time\n {2}decode\/AVC\/hidden on/);
  expect(text).toMatch(/Passed unexpectedly.*\n {2}decode\/AVC\/fixed on/);
  expect(text).toMatch(/now unsupported.*\n.*\n +decode\/VP9\/lost/);
  expect(text).toContain('the probe crashed');
  expect(text).toContain('nothing matches amd-*');
  expect(text.replaceAll('\n', '')).not.toMatch(/\p{Cc}/u);
});

test('a run cut short says so, and counts the cases that it did not reach', () => {
  const plan = { suites: {}, cases: { 'sw-ffmpeg': ['decode/AVC/a', 'decode/AVC/b'] } };
  const text = closingSummary(makeRun(targetsOn(), [result('sw-ffmpeg', 'a')], { plan }), plain);
  expect(text).toMatch(/sw-ffmpeg +1\/2 1N/);
  expect(text).toMatch(/1 passed, 1 not run; INCOMPLETE$/);
  expect(closingSummary(makeRun(targetsOn(), [result('sw-ffmpeg', 'a')]), plain)).toMatch(/\n1 result: 1 passed$/);
});

test('15 targets, 8 suites and a thousand causes fit 100 columns and a few screens', () => {
  const targets = Array.from({ length: 8 }, (_, n) => targetsOn(gpu(`emulated-intel-56a${n}`)))
    .flat()
    .slice(1);
  const suites = ['decode/JVT-AVC_V1', 'decode/JCT-VC-HEVC_V1', 'decode/CHROMIUM-10bit-AV1-TEST-VECTORS', 'encode'];
  suites.push('composite', 'timestamps', 'timecodes', 'regressions');
  const results = targets.flatMap(({ id }) =>
    suites.flatMap((suite) =>
      Array.from({ length: 30 }, (_, n) =>
        result(id, `${suite}/${n}`, {
          status: (['pass', 'fail', 'unsupported'] as const)[n % 3],
          findings: [{ kind: `kind-${id}-${suite}-${n}`, message: 'long '.repeat(500) }],
        }),
      ),
    ),
  );
  const lines = closingSummary(makeRun(targets, results), plain).split('\n');
  expect(lines.filter((line) => line.length > 100 && !line.startsWith('    $ '))).toEqual([]);
  expect(lines.join('\n').match(/10\/30 10F 10U/g)).toHaveLength(15 * 8);
  expect(lines.length).toBeLessThan(150);
  expect(lines).toContain('  and 1192 more; see the report');
});
