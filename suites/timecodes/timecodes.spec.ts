import { expect, forEachCase, test } from '../../src/runner/fixtures.ts';
import { timecodes } from './suite.ts';

forEachCase(timecodes, (testCase) => {
  test(testCase.id, async ({ runCase }) => {
    expect(await runCase(timecodes, testCase)).toBeAsExpected();
  });
});
