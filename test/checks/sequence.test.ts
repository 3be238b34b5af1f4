import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkStamps, countFindings } from '../../src/checks/sequence.ts';

const SEEDED = { seed: 12, numRuns: 2000 };
const kindsOf = (findings) => findings.map(({ kind }) => kind).sort();
const stamps = fc.array(fc.integer({ min: 0, max: 6 }), { maxLength: 8 });

test('stamps pass only if they are the expected ones, even where those repeat', () => {
  fc.assert(
    fc.property(stamps, stamps, (seen, expected) => {
      expect(checkStamps(seen, expected).length === 0).toBe(seen.join() === expected.join());
      expect(checkStamps(expected, expected)).toEqual([]);
    }),
    SEEDED,
  );
});

test('each kind is given exactly when it is true', () => {
  const expected = [0, 1, 2, 3, 4];
  fc.assert(
    fc.property(stamps, (seen) => {
      const wanted = seen.filter((stamp) => expected.includes(stamp));
      const firsts = [...new Set(wanted)];
      const truths = {
        'frames-dropped': firsts.length < expected.length,
        'frames-duplicated': firsts.length < wanted.length,
        'frames-reordered': firsts.join() !== firsts.toSorted().join(),
        'picture-unexpected': wanted.length < seen.length,
      };
      expect(kindsOf(checkStamps(seen, expected))).toEqual(Object.keys(truths).filter((kind) => truths[kind]));
    }),
    SEEDED,
  );
});

test('a count is held to a number or a range', () => {
  expect(countFindings(3, 3)).toEqual([]);
  expect(countFindings(3, { min: 1 })).toEqual([]);
  expect(countFindings(2, 3)).toMatchObject([{ kind: 'frames-dropped', frame: 2, expected: 3, actual: 2 }]);
  expect(countFindings(5, { max: 3 })).toMatchObject([{ kind: 'frames-extra', frame: 3, expected: 3, actual: 5 }]);
});
