import { expect, forEachCase, test } from '../../src/runner/fixtures.ts';
import { timestamps } from './suite.ts';

forEachCase(timestamps, (kase) => {
  test(kase.id, async ({ runCase }) => {
    expect(await runCase(timestamps, kase)).toBeAsExpected();
  });
});
