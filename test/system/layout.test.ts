import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../src/system/paths.ts';
import { SUITE_NAMES } from '../../suites/index.ts';
import { filesIn, read } from '../support/project.ts';

const ROWS = [...read('docs/architecture.md').matchAll(/^\| `((?:src|suites)\/\w+)` \|.*\|(.*)\|$/gm)];
const ORDER = ROWS.flatMap(([, folder, below]) => [
  // The list of suites comes after them all.
  ...(folder === 'src/runner' ? ['suites'] : []),
  folder,
  ...[...below.matchAll(/`(\S+)`/g)].map(([, name]) => `${folder}/${name}`),
]);
const SOURCES = [...filesIn('src', '.ts'), ...filesIn('suites', '.ts')].filter((file) => file !== 'src/index.ts');

const contains = (outer, inner) => `${inner}/`.startsWith(`${outer}/`);
const suiteOf = (folder) => SUITE_NAMES.find((name) => contains(`suites/${name}`, folder));

function mayImport(file, imported) {
  const [from, to] = [path.dirname(file), path.dirname(imported)];
  if (to === 'bin') return true;
  if (file.endsWith('.spec.ts') && imported === 'src/runner/fixtures.ts') return true;
  if (suiteOf(from) && suiteOf(to) && suiteOf(from) !== suiteOf(to)) return false;
  if (to === 'suites' && contains(to, from)) return false;
  if (contains(from, to) || contains(to, from)) return true;
  return ORDER.includes(to) && ORDER.indexOf(to) < ORDER.indexOf(from);
}

test('the architecture page lists every folder, and src has at most twelve', () => {
  const folders = new Set(SOURCES.flatMap((file) => [path.dirname(file), file.split('/', 2).join('/')]));
  expect([...ORDER].sort()).toEqual([...folders].filter((name) => !name.endsWith('.ts')).sort());
  expect(fs.readdirSync(packagePath('src')).filter((name) => name !== 'index.ts').length).toBeLessThanOrEqual(12);
});

test("each folder's main file says what the folder is for", () => {
  const folders = [...new Set(SOURCES.map(path.dirname))];
  const isMain = (file, folder) => path.dirname(file) === folder && read(file).startsWith(`// ${folder}: `);
  expect(folders.filter((folder) => SOURCES.filter((file) => isMain(file, folder)).length !== 1)).toEqual([]);
});

test('imports point one way, in the order that the architecture page gives', () => {
  const backwards = SOURCES.flatMap((file) =>
    [...read(file).matchAll(/(?:from |import ?\(?)'(\.[^']+)'/g)]
      .map(([, target]) => path.join(path.dirname(file), target))
      .filter((target) => !mayImport(file, target))
      .map((target) => `${file} imports ${target}`),
  );
  expect(backwards).toEqual([]);
});

test.each([
  ['src/model/case.ts', 'src/system/paths.ts'],
  ['src/results/runs/read.ts', 'src/results/diff/diff.ts'],
  ['src/engine/host/av/run.ts', 'src/engine/host/gst/run.ts'],
  ['src/checks/frames.ts', 'suites/decode/run.ts'],
  ['src/model/case.ts', 'test/support/cli.ts'],
  ['suites/encode/checks/rate.ts', 'suites/decode/run.ts'],
  ['suites/encode/suite.ts', 'src/runner/fixtures.ts'],
  ['suites/encode/suite.ts', 'suites/index.ts'],
])('%s may not import %s', (file, imported) => {
  expect(mayImport(file, imported)).toBe(false);
});
