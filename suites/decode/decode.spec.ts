import { expect, forEachCase, test } from '../../src/runner/fixtures.ts';
import { decode } from './suite.ts';

forEachCase(decode, (clip) => {
  test(clip.id, async ({ runCase }) => {
    expect(await runCase(decode, clip)).toBeAsExpected();
  });
});
