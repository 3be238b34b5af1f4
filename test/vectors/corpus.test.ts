import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { RECIPES } from '../../scripts/corpus/recipes.ts';
import { CODEC_IDS } from '../../src/model/codec.ts';
import { CORPUS_FILE, corpusCases } from '../../src/vectors/corpus.ts';
import { parseJson } from '../../src/vectors/json-file.ts';
import { parseOwnSuite } from '../../src/vectors/own-suite.ts';
import { md5 } from './files.ts';

test('the corpus is what its recipes say, and has every codec', () => {
  const cases = corpusCases();
  expect(cases.map(({ id, codec, format }) => [id, codec, format])).toEqual(
    RECIPES.map(({ name, codec, format }) => [`decode/builtin/${name}`, codec, format]),
  );
  expect(new Set(cases.map(({ codec }) => codec))).toEqual(new Set(CODEC_IDS));
});

test('its folder holds its clips, undamaged, and is under 5 MB', () => {
  const cases = corpusCases();
  const folder = path.dirname(CORPUS_FILE);
  const files = fs.readdirSync(folder).map((name) => path.join(folder, name));
  expect(files.toSorted()).toEqual([CORPUS_FILE, ...cases.map(({ input }) => input)].sort());
  expect(cases.filter(({ input, inputMd5 }) => md5(fs.readFileSync(input)) !== inputMd5)).toEqual([]);
  expect(files.reduce((sum, file) => sum + fs.statSync(file).size, 0)).toBeLessThan(5e6);
});

test('each answer names two decoders', () => {
  const { vectors } = parseOwnSuite(parseJson(CORPUS_FILE));
  expect(vectors.filter(({ evidence }) => new Set(evidence?.sources).size !== 2)).toEqual([]);
});
