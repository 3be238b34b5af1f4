import { expect, forEachCase, test } from '../../src/runner/fixtures.ts';
import { encode } from './suite.ts';

forEachCase(encode, (kase) => {
  test(kase.id, async ({ runCase }) => {
    expect(await runCase(encode, kase)).toBeAsExpected();
  });
});
