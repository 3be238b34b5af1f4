import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../src/system/paths.ts';

const read = (file) => fs.readFileSync(packagePath(file), 'utf8');
const filesIn = (folder, extension) =>
  fs
    .readdirSync(packagePath(folder), { recursive: true })
    .filter((name) => name.endsWith(extension))
    .map((name) => `${folder}/${name}`);

test('imports point one way, in the order that the architecture page gives', () => {
  const order = [...read('docs/architecture.md').matchAll(/^\| `src\/(\w+)` /gm)].map(([, name]) => name);
  expect([...order].sort()).toEqual(fs.readdirSync(packagePath('src')).filter((name) => name !== 'index.ts'));
  const rankOf = (file) => (file.startsWith('src/') ? order.indexOf(file.split('/')[1]) : -1);
  const backwards = filesIn('src', '.ts').flatMap((file) =>
    [...read(file).matchAll(/(?:from |import\()'(\.[^']+)'/g)]
      .map(([, target]) => path.join(path.dirname(file), target))
      .filter((target) => file !== 'src/index.ts' && rankOf(target) > rankOf(file))
      .map((target) => `${file} imports ${target}`),
  );
  expect(backwards).toEqual([]);
});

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
