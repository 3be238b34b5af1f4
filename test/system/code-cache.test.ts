import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { runWithBytecode } from '../../bin/code-cache.js';
import { scratchFolder } from '../support/cli.ts';

function exportOf(source, folder) {
  const module = { exports: {} };
  runWithBytecode(module, source, path.join(folder, 'program.cjs'), path.join(folder, 'program'))();
  return module.exports;
}

test('bytecode is kept, and that of a source of the same length is never run', () => {
  const folder = scratchFolder();
  expect(exportOf('module.exports = 1', folder)).toBe(1);
  const [first] = fs.readdirSync(folder).map((name) => path.join(folder, name));
  fs.utimesSync(first, 0, 0);
  expect([exportOf('module.exports = 1', folder), fs.statSync(first).mtimeMs]).toEqual([1, 0]);

  expect(exportOf('module.exports = 2', folder)).toBe(2);
  const second = fs
    .readdirSync(folder)
    .map((name) => path.join(folder, name))
    .find((file) => file !== first);
  fs.copyFileSync(first, second);
  expect(exportOf('module.exports = 2', folder)).toBe(2);
  expect(fs.readFileSync(second)).not.toEqual(fs.readFileSync(first));
});

test('damaged bytecode is replaced', () => {
  const folder = scratchFolder();
  exportOf('module.exports = "sound"', folder);
  const file = path.join(folder, fs.readdirSync(folder)[0]);
  fs.writeFileSync(file, fs.readFileSync(file, 'latin1').replace('sound', 'wrong'), 'latin1');
  expect(fs.readFileSync(file, 'latin1')).toContain('wrong');
  expect(exportOf('module.exports = "sound"', folder)).toBe('sound');
  expect(fs.readFileSync(file, 'latin1')).toContain('sound');
});
