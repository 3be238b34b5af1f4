import { expect, forEachCase, test } from '../../src/runner/fixtures.ts';
import { timestamps } from './suite.ts';

forEachCase(timestamps, (testCase) => {
  test(testCase.id, async ({ runCase }) => {
    expect(await runCase(timestamps, testCase)).toBeAsExpected();
  });
});
