import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { frameproof, resultsIn, runFrameproof, scratchFolder, startFrameproof } from '../support/cli.ts';
import { until } from '../support/processes.ts';

/** A folder with `my.spec.ts`, whose tests are given the number of their attempt. */
function specWith(tests) {
  const cwd = scratchFolder();
  const lines = Object.entries(tests).map(
    ([name, body]) => `test('${name}', async () => {
      fs.appendFileSync('${name}', 'x');
      const attempt = fs.statSync('${name}').size;
      ${body};
    });`,
  );
  const imports = "import fs from 'node:fs'; import { expect, test } from 'frameproof';";
  fs.writeFileSync(path.join(cwd, 'my.spec.ts'), [imports, ...lines].join('\n'));
  return cwd;
}

const SPEC = ['--suite', 'my.spec.ts', '--target', 'sw-ffmpeg', '--workers', '1'];
const HANG = 'await new Promise((resolve) => setTimeout(resolve, 1e6))';
const told = (results) =>
  results
    .map((one) => `${path.basename(one.case)} ${one.status} ${one.verdict?.kind} ${one.attempts ?? 'once'}`)
    .sort();

test("a spec's tests run again as other cases do", async () => {
  const cwd = specWith({
    sound: '',
    broken: 'expect(1).toBe(2)',
    flake: 'expect(attempt).toBe(2)',
    listed: 'expect(attempt).toBe(3)',
  });
  fs.mkdirSync(path.join(cwd, 'baseline'));
  fs.writeFileSync(path.join(cwd, 'baseline/all-flakes.txt'), 'spec/my/listed\n');
  const { results, status, out } = await runFrameproof([...SPEC, '--baseline', 'baseline'], { cwd });
  expect(told(results)).toEqual([
    'broken fail regressed fail,fail',
    'flake fail flaky fail,pass',
    'listed fail known fail,fail,pass',
    'sound pass expected once',
  ]);
  expect([status, fs.existsSync(path.join(out, 'attempts.jsonl'))]).toEqual([1, false]);
});

test.each([
  ['SIGINT', ['a fail regressed once'], 'a fail flaky fail,pass'],
  ['SIGKILL', [], 'a fail regressed fail,error'],
])('%s during a rerun loses no failure, and --repeat goes on', async (signal, stopped, resumed) => {
  const cwd = specWith({ a: `if (attempt === 2) ${HANG}; expect(attempt).toBe(3)`, b: 'expect(attempt).toBe(1)' });
  const out = path.join(cwd, 'out');
  const { child, done } = startFrameproof(['run', ...SPEC, '--repeat', '2', '--out', out, '--no-report'], { cwd });
  await until(() => fs.statSync(path.join(cwd, 'a'), { throwIfNoEntry: false })?.size === 2);
  child.kill(signal);
  await done;
  expect(told(resultsIn(out))).toEqual(stopped);
  expect((await frameproof(['run', '--resume', out, '--no-report'], { cwd })).status).toBe(1);
  expect(told(resultsIn(out))).toEqual([resumed, 'b fail flaky pass,fail']);
});
