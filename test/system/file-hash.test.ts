import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { hashFile } from '../../src/system/file-hash.ts';
import { scratchFolder } from '../support/cli.ts';

test('a file is read again unless it is old and unchanged', () => {
  const file = path.join(scratchFolder(), 'clip');
  onTestFinished(() => vi.restoreAllMocks());
  fs.writeFileSync(file, 'a');
  const now = vi.spyOn(Date, 'now').mockReturnValue(fs.statSync(file).ctimeMs);
  const reads = vi.spyOn(fs, 'readSync');
  const isRead = (): boolean => {
    reads.mockClear();
    hashFile(file, 'md5');
    return reads.mock.calls.length > 0;
  };
  expect([isRead(), isRead()]).toEqual([true, true]);
  now.mockReturnValue(Number.MAX_SAFE_INTEGER);
  expect([isRead(), isRead()]).toEqual([true, false]);
  fs.writeFileSync(file, 'b');
  fs.utimesSync(file, 1, 1);
  expect(hashFile(file, 'md5')).toBe('92eb5ffee6ae2fec3ad71c777531578f');
});
