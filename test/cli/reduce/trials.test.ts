import { expect, test } from 'vitest';
import { Search } from '../../../src/cli/reduce/search.ts';
import { firstFailure, Trials } from '../../../src/cli/reduce/trials.ts';
import { reductionLine } from '../../../src/runner/reducible.ts';

const PATIENCE = 30;
const ALL = Array.from({ length: 200 }, (_, index) => index);
const PICTURES = ALL.map((index) => ({ entry: index % 20 === 0 ? 'closed' : undefined, mayBeDropped: false }));
const WANTED = [160, 161, 162, 163];

const frameOf = (index) => ({ width: 16, height: 16, format: 'yuv420p', hashes: [`${index}`] });
const attemptOf = (status, ...findings) => ({ status, findings, runs: [], artifacts: [] });
const PASS = attemptOf('pass');
const crash = (signal) => attemptOf('crash', { kind: 'crash', message: `the decoder died of ${signal}` });
const wrong = (kind, frame) => attemptOf('fail', { kind, message: `frame ${frame}`, frame, lastFrame: frame });

/** Reduces on a target whose attempt at those pictures is `decode`. */
async function reduced(decode, objectionTo = (_kept) => undefined) {
  const caseOf = (kept) => ({ id: 'decode/S/v', input: 'clip', expectation: { kind: 'md5' }, kept });
  const subject = { testCase: caseOf(ALL), target: { id: 'gpu' }, attempt: async ({ kept }) => decode(kept) };
  const candidates = {
    make: async (kept) => ({ kept, testCase: caseOf(kept), frames: kept.map(frameOf) }),
    objectionTo: async ({ kept }) => objectionTo(kept),
  };
  const bests = [];
  const trials = new Trials(subject, candidates, PATIENCE, { onTry() {}, onBest: (best) => bests.push(best) });
  const search = new Search(PICTURES, (kept, step) => trials.test(kept, step));
  await trials.learn(await firstFailure(subject, PATIENCE), ALL.map(frameOf));
  await trials.requireFailure(ALL);
  do await search.shrink();
  while (await trials.measure());
  return { kept: bests.at(-1).candidate.kept, rate: bests.at(-1).rate };
}

test('a crash reduces, and another crash is not taken for it', async () => {
  const decode = (kept) => (kept.includes(163) ? crash('SIGSEGV') : crash('SIGABRT'));
  expect(await reduced(decode)).toEqual({ kept: WANTED, rate: { failures: 5, attempts: 5 } });
});

test('a hang reduces wherever it is caught, and is repeated only once', async () => {
  let place = 0;
  const hang = () =>
    attemptOf('timeout', { kind: 'timeout', message: `no end\n#0 0x1 in spin_${'x'.repeat(++place)} ()` });
  const decode = (kept) => (kept.includes(163) ? hang() : PASS);
  expect(await reduced(decode)).toEqual({ kept: WANTED, rate: { failures: 2, attempts: 2 } });
});

test('wrong pixels of another kind, or in another picture, are another failure', async () => {
  const at = (kept) => kept.indexOf(163);
  const otherPicture = (kept) => wrong('region-corrupt', Math.max(0, at(kept)));
  const otherKind = (kept) => wrong(kept.length > 30 ? 'region-corrupt' : 'chroma-swapped', Math.max(0, at(kept)));
  expect((await reduced(otherPicture)).kept).toEqual(WANTED);
  expect((await reduced(otherKind)).kept.length).toBeGreaterThan(30);
});

test.each([1, 2, 3, 4, 5, 6, 7, 8])('a flake that strikes one time in three reduces (seed %i)', async (seed) => {
  let state = seed * 7919;
  const strikes = () => {
    state = (state * 48271) % 2147483647;
    return state % 3 === 0;
  };
  const { kept, rate } = await reduced((clip) => (clip.includes(163) && strikes() ? crash('SIGSEGV') : PASS));
  expect(kept).toEqual(WANTED);
  expect(rate.failures).toBeLessThan(rate.attempts);
});

test('a flake that looks steady at first is found out', async () => {
  let attempts = 0;
  const decode = (kept) => (kept.includes(163) && (++attempts <= 2 || attempts % 4 === 0) ? crash('SIGSEGV') : PASS);
  expect((await reduced(decode)).kept).toEqual(WANTED);
});

test('a clip that a healthy decoder fails too is not used', async () => {
  const decode = (kept) => (kept.includes(163) ? crash('SIGSEGV') : PASS);
  const { kept } = await reduced(decode, (clip) => (clip[0] === 160 ? 'sw-gstreamer fails it' : undefined));
  expect(kept).toEqual([140, ...WANTED]);
});

test('what cannot be reduced says why', async () => {
  await expect(reduced(() => PASS)).rejects.toThrow('decode/S/v on gpu passed 30 of 30 attempts');
  const unsupported = attemptOf('unsupported', { kind: 'unsupported', message: 'no 10-bit' });
  await expect(reduced(() => unsupported)).rejects.toThrow('the target does not support it (no 10-bit)');
  let attempts = 0;
  const onlyInItsContainer = () => (++attempts === 1 ? crash('SIGSEGV') : PASS);
  await expect(reduced(onlyInItsContainer)).rejects.toThrow('its bare stream does not fail in the same way');
});

test('the command is offered only where it would work', () => {
  const runner = { target: { id: 'gpu' }, settings: { reproduceWith: [] } };
  const testCase = { id: 'decode/S/v', origin: 'my suite.json', expectation: { kind: 'md5' } };
  const offered = (outcome, more = {}) =>
    reductionLine(runner, 'decode', { ...testCase, ...more }, { checkedWith: 'md5', ...outcome });
  const differs = { kind: 'pixels-differ', message: '' };
  expect(offered(attemptOf('fail', { ...differs, confirmedBy: 'sw-ffmpeg' }))).toBe(
    "frameproof reduce --case decode/S/v --target gpu --suite 'my suite.json' --out reduced/S-v-gpu",
  );
  expect(offered(crash('SIGSEGV'))).toBeDefined();
  expect(offered(attemptOf('fail', differs))).toBeUndefined();
  expect(offered(attemptOf('fail', { kind: 'device-lost', message: '' }))).toBeUndefined();
  expect(offered(crash('SIGSEGV'), { use: { kind: 'seek' } })).toBeUndefined();
});
