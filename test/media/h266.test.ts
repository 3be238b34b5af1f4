import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RECIPES } from '../../scripts/corpus/recipes.ts';
import { h266Record } from '../../src/media/codec-record.ts';
import { recognise } from '../../src/media/container.ts';
import { readH266Stream } from '../../src/media/h266-sequence.ts';
import { corpusCases } from '../../src/vectors/corpus.ts';

const bytesOf = (name) => fs.readFileSync(corpusCases().find(({ id }) => id === `decode/builtin/${name}`).input);

test.for(RECIPES.filter(({ codec }) => codec === 'h266'))('$name declares what it was made from', (recipe) => {
  const { name, sizes, frames, format } = recipe;
  expect(recognise(bytesOf(name))).toEqual({ container: 'annexb', codec: 'h266' });
  expect(readH266Stream(bytesOf(name))).toMatchObject({
    profile: 'Main 10',
    pictureCount: frames * sizes.length,
    pictureShapes: sizes.flatMap((size) => Array(frames).fill({ ...size, format })),
  });
});

test('another codec declares nothing', () => {
  expect(readH266Stream(bytesOf('h264-1-frame'))).toBeUndefined();
  expect(readH266Stream(bytesOf('h265-1-frame'))).toBeUndefined();
});

test('a damaged sequence parameter set gives usable sizes or nothing', () => {
  const sound = bytesOf('h266-1-frame');
  const changes = fc.array(fc.tuple(fc.integer({ min: 6, max: 40 }), fc.nat(255)), { minLength: 1, maxLength: 4 });
  const property = fc.property(changes, (changed) => {
    const bytes = Buffer.from(sound);
    for (const [at, value] of changed) bytes[at] = value;
    return (readH266Stream(bytes)?.shapes ?? []).every(({ width, height }) => width > 0 && height > 0);
  });
  fc.assert(property, { seed: 266, numRuns: 500 });
});

test.for([
  ['no description', 'fe'],
  // Three sublayers, of which one has a level, and one sub-profile.
  ['a description', 'ff 0031 5f 01 02 33 80 80 20 01 00000007 0140 00b4 0000'],
])('a vvcC record with %s gives its units', ([, head]) => {
  // Decoding capability information, which has no count, and then two sequence parameter sets.
  const record = Buffer.from(`${head} 02 8d 0002 0069 8f 0002 0003 007901 0003 007902`.replaceAll(' ', ''), 'hex');
  const { lengthBytes, units } = h266Record(record);
  expect([lengthBytes, ...units.map((unit) => unit.toString('hex'))]).toEqual([4, '0069', '007901', '007902']);
});
