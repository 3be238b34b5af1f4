import { expect, forEachCase, test } from '../../src/runner/fixtures.ts';
import { composite } from './suite.ts';

forEachCase(composite, (testCase) => {
  test(testCase.id, async ({ runCase }) => {
    expect(await runCase(composite, testCase)).toBeAsExpected();
  });
});
