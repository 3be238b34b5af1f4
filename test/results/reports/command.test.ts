import fs from 'node:fs';
import path from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { frameproof } from '../../support/cli.ts';
import { mixedRun, removeScratch, scratchFolder } from './runs.ts';

afterAll(removeScratch);

test('frameproof report exits 0 on a failed run, with standard output the report alone', async () => {
  const { status, stdout } = await frameproof(['report', mixedRun().folder, '--format', 'json', '--out', '-']);
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({ format: 'frameproof-validation', verdict: { kind: 'failed' } });
});

test("frameproof report exits 2 rather than replace a user's file", async () => {
  const cwd = scratchFolder();
  fs.writeFileSync(path.join(cwd, 'report.html'), 'mine');
  const { status, stderr } = await frameproof(['report', mixedRun().folder, '--out', 'report.html'], { cwd });
  expect([status, stderr]).toEqual([2, expect.stringContaining('report.html: not a report written by Frameproof')]);
  expect(fs.readFileSync(path.join(cwd, 'report.html'), 'utf8')).toBe('mine');
});
