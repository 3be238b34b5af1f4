import { expect, forEachCase, test } from '../../src/runner/fixtures.ts';
import { processSuite } from './suite.ts';

forEachCase(processSuite, (testCase) => {
  test(testCase.id, async ({ runCase }) => {
    expect(await runCase(processSuite, testCase)).toBeAsExpected();
  });
});
