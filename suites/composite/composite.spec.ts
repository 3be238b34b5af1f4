import { expect, forEachCase, test } from '../../src/runner/fixtures.ts';
import { composite } from './suite.ts';

forEachCase(composite, (kase) => {
  test(kase.id, async ({ runCase }) => {
    expect(await runCase(composite, kase)).toBeAsExpected();
  });
});
