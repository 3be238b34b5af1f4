import { expect, forEachCase, test } from '../../src/runner/fixtures.ts';
import { encode } from './suite.ts';

forEachCase(encode, (testCase) => {
  test(testCase.id, async ({ runCase }) => {
    expect(await runCase(encode, testCase)).toBeAsExpected();
  });
});
