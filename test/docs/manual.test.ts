import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { findingsPage } from '../../scripts/generate/findings-page.ts';
import { packagePath } from '../../src/system/paths.ts';
import { filesIn, read } from '../support/project.ts';

test("the manual's links lead somewhere", () => {
  const anchorsOf = (file) =>
    [...read(file).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = ['README.md', ...filesIn('docs', '.md')].flatMap((file) =>
    [...read(file).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
      .filter(([, target, anchor]) => {
        const page = target ? path.join(path.dirname(file), target) : file;
        return !fs.existsSync(packagePath(page)) || (anchor && !anchorsOf(page).includes(anchor));
      })
      .map(([link]) => `${file}: ${link}`),
  );
  expect(broken).toEqual([]);
});

test('the index of finding kinds is current (npm run generate)', () => {
  expect(read('docs/findings.md')).toBe(findingsPage());
});

test('the files that the architecture page names exist', () => {
  const named = [...read('docs/architecture.md').matchAll(/`((?:src|suites|test|scripts|native|ci|docs)\/[^`]*)`/g)];
  const missing = named
    .map(([, file]) => file)
    .filter((file) => !file.includes('NAME') && !fs.existsSync(packagePath(file)));
  expect(named.length).toBeGreaterThan(50);
  expect(missing).toEqual([]);
});
