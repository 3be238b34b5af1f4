import { expect, forEachCase, test } from '../../src/runner/fixtures.ts';
import { regressions } from './suite.ts';

forEachCase(regressions, (scenario) => {
  test(scenario.id, async ({ runCase }) => {
    expect(await runCase(regressions, scenario)).toBeAsExpected();
  });
});
