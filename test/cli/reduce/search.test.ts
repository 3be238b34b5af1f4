import { expect, test } from 'vitest';
import { Search } from '../../../src/cli/reduce/search.ts';

const range = (from, to) => Array.from({ length: to - from + 1 }, (_, index) => from + index);

/** A stream of closed GOPs. Every second picture is one that no other needs, unless it is a plain `chain`. */
function stream({ length = 2000, gop = 100, chain = false } = {}) {
  return range(0, length - 1).map((index) => {
    if (index % gop === 0) return { entry: 'closed', mayBeDropped: false, needs: [] };
    const step = chain || index % 2 === 1 ? 1 : 2;
    return { mayBeDropped: true, isDisposable: !chain && step === 1, needs: [index - step] };
  });
}

/** Gives what is kept, and the length of each sound clip that the target was given. */
async function reduced(pictures, fails, wrongFrame?) {
  const tried = [];
  const search = new Search(pictures, async (kept) => {
    const has = new Set(kept);
    if (!kept.every((index) => pictures[index].needs.every((other) => has.has(other)))) return 'unsound';
    tried.push(kept.length);
    return fails(kept) ? 'fails' : 'passes';
  });
  if (wrongFrame !== undefined) await search.tryAround(wrongFrame, wrongFrame);
  await search.shrink();
  return { kept: search.kept, tried };
}

const having =
  (...wanted) =>
  (kept) =>
    wanted.every((index) => kept.includes(index));
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

test.each([0, 10, 999, 1000, 1910, 1999])('a fault in picture %i keeps its GOP up to there', async (fault) => {
  for (const hint of [fault, undefined]) {
    const { kept } = await reduced(stream({ chain: true }), having(fault), hint);
    expect(kept).toEqual(range(fault - (fault % 100), fault));
  }
});

test('pictures that nothing needs are dropped', async () => {
  expect((await reduced(stream(), having(1910))).kept).toEqual([1900, 1902, 1904, 1906, 1908, 1910]);
  expect((await reduced(stream(), having(1903, 1906))).kept).toEqual([1900, 1902, 1903, 1904, 1906]);
});

test('pictures that are no references go at once, even from a long GOP', async () => {
  const { kept, tried } = await reduced(stream({ gop: 2000 }), having(600), 600);
  expect(kept).toEqual(range(0, 300).map((index) => 2 * index));
  expect(tried.length).toBeLessThan(20);
});

test('a long stream is decoded only a few times over, and not at all when the wrong frame is known', async () => {
  const blind = await reduced(stream(), having(1910));
  expect(blind.tried.length).toBeLessThan(30);
  expect(sum(blind.tried)).toBeLessThan(3 * 2000);
  expect(Math.max(...(await reduced(stream(), having(1910), 1910)).tried)).toBeLessThan(50);
});

test('a misleading wrong frame costs only tries', async () => {
  expect((await reduced(stream({ chain: true }), having(1903), 250)).kept).toEqual(range(1900, 1903));
});

test('a fault that needs an earlier GOP keeps just what it needs of that', async () => {
  const { kept } = await reduced(stream({ chain: true }), having(301, 1902), 1902);
  expect(kept).toEqual([300, 301, 1900, 1901, 1902]);
});

test('a fault that needs a number of pictures keeps that many, and the search gives up in time', async () => {
  const { kept, tried } = await reduced(stream({ length: 500 }), ({ length }) => length > 350, 350);
  expect(kept).toHaveLength(351);
  expect(tried.length).toBeLessThan(150);
});

/** The two pictures after each later entry are shown before it, and need the GOP before. */
function openGops() {
  return range(0, 299).map((index) => {
    const place = index % 100;
    if (place === 0) return { entry: index === 0 ? 'closed' : 'open', mayBeDropped: false, needs: [] };
    if (index > 100 && place <= 2)
      return { isLeading: true, mayBeDropped: true, needs: [index - place, index - place - 1] };
    return { mayBeDropped: false, needs: [index > 100 && place === 3 ? index - 3 : index - 1] };
  });
}

test('a clip starts at an open entry without its leading pictures, unless the fault is in one', async () => {
  expect((await reduced(openGops(), having(204))).kept).toEqual([200, 203, 204]);
  for (const hint of [200, undefined])
    expect((await reduced(openGops(), having(202), hint)).kept).toEqual([100, ...range(103, 200), 202]);
});

test('two IDR pictures with one id are never made neighbours', async () => {
  const pictures = range(0, 5).map((index) => ({ entry: 'closed', mayBeDropped: false, idrId: index % 2, needs: [] }));
  const { kept } = await reduced(pictures, having(0, 4));
  expect(kept).toHaveLength(3);
  expect(kept.map((index) => pictures[index].idrId)).toEqual([0, 1, 0]);
});
