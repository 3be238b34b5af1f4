import { expect, test } from 'vitest';
import { temporalUnitsOf } from '../../src/media/temporal-units.ts';
import { fileWith } from '../vectors/files.ts';

test.each([
  ['whole units', [2, 7, 7, 0x81, 1, ...Array(129).fill(7)], [3, 131]],
  ['a unit that is cut short', [1, 7, 9, 7], [2, 2]],
  ['a length of zero', [1, 7, 0, 1, 7], [2, 3]],
])('an Annex B file with %s is split with no byte lost', (_, bytes, lengths) => {
  expect(temporalUnitsOf(fileWith(Uint8Array.from(bytes))).map(({ length }) => length)).toEqual(lengths);
});
