import { expect, forEachCase, test } from '../../src/runner/fixtures.ts';
import { timecodes } from './suite.ts';

forEachCase(timecodes, (kase) => {
  test(kase.id, async ({ runCase }) => {
    expect(await runCase(timecodes, kase)).toBeAsExpected();
  });
});
