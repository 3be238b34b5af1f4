import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { OutFolder } from '../../../src/cli/reduce/folder.ts';
import { scratchFolder } from '../../support/cli.ts';

const CASE = { id: 'decode/S/v', input: '/vectors/v.264' };

function save(out, frames, ending = 'complete', more = {}) {
  const folder = new OutFolder(out);
  folder.reserveFor(CASE, 'gpu');
  const file = path.join(out, 'reduced.264');
  const reduction = { case: CASE.id, target: 'gpu', ending, file, frames, original: { file: CASE.input } };
  folder.save({ reduction, files: new Map(Object.entries({ 'reduced.264': `${frames} frames`, ...more })) });
}

const contentOf = (out, name) => fs.readFileSync(path.join(out, name), 'utf8');

test('a second reduction of a failure replaces the first, and leaves other files', () => {
  const out = scratchFolder();
  fs.writeFileSync(path.join(out, 'notes.txt'), 'mine');
  save(out, 5, 'complete', { 'actual.png': 'old' });
  save(out, 7);
  expect(fs.readdirSync(out).sort()).toEqual(['notes.txt', 'reduced.264', 'reduction.json']);
  expect([contentOf(out, 'reduced.264'), contentOf(out, 'notes.txt')]).toEqual(['7 frames', 'mine']);
});

test('an unfinished reduction replaces only a clip that is no shorter', () => {
  const out = scratchFolder();
  save(out, 5);
  save(out, 1000, 'interrupted');
  expect(contentOf(out, 'reduced.264')).toBe('5 frames');
  save(out, 4, 'interrupted');
  expect(contentOf(out, 'reduced.264')).toBe('4 frames');
});

test('the reduction of another failure is not replaced', () => {
  const out = scratchFolder();
  save(out, 5);
  const others = [
    [CASE, 'another-gpu'],
    [{ ...CASE, id: 'decode/S/w' }, 'gpu'],
    [{ ...CASE, input: path.join(out, 'reduced.264') }, 'gpu'],
  ];
  for (const [testCase, target] of others)
    expect(() => new OutFolder(out).reserveFor(testCase, target)).toThrow(
      'holds the reduction of /vectors/v.264 on gpu',
    );
});

test.each(['report.md', 'reduced.264', 'reduced.md5', 'reduction.json'])("a user's own %s is left alone", (name) => {
  for (const hasReduction of [false, true]) {
    const out = scratchFolder();
    if (hasReduction) save(out, 5);
    fs.writeFileSync(path.join(out, name), 'mine');
    expect(() => save(out, 3)).toThrow('not written by frameproof reduce, or changed since');
    expect(contentOf(out, name)).toBe('mine');
  }
});

test('--out must be a folder, which is made only when there is something to save', () => {
  const parent = scratchFolder();
  fs.writeFileSync(path.join(parent, 'file'), '');
  for (const out of ['file', 'file/below'])
    expect(() => new OutFolder(path.join(parent, out))).toThrow('a file is in the way');
  expect(() => new OutFolder('')).toThrow('--out must name a folder');
  expect(new OutFolder(path.join(parent, 'new')).reduction).toBeUndefined();
  expect(fs.readdirSync(parent)).toEqual(['file']);
});
