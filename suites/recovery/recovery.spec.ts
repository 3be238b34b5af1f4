import { expect, forEachCase, test } from '../../src/runner/fixtures.ts';
import { recovery } from './suite.ts';

forEachCase(recovery, (testCase) => {
  test(testCase.id, async ({ runCase }) => {
    expect(await runCase(recovery, testCase)).toBeAsExpected();
  });
});
