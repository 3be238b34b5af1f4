import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseY4mHeader } from '../../src/engine/host/picture-file.ts';
import { recognise } from '../../src/media/container.ts';
import { formatOf, parseFormat } from '../../src/model/picture.ts';
import { rescale } from '../../src/model/time.ts';
import { loadConfig } from '../../src/system/config/config.ts';
import { shellLine } from '../../src/system/shell.ts';
import { readTextFile } from '../../src/system/text-file.ts';
import { scratchFolder } from '../support/cli.ts';

const file = path.join(scratchFolder(), 'frameproof.yaml');
const SEEDED = { seed: 9 };
const saved = (content) => {
  fs.writeFileSync(file, content);
  return file;
};

test('text reads the same in any encoding and with any line ending', () => {
  const encodings = [
    (text) => text,
    (text) => `\ufeff${text}`,
    (text) => Buffer.from(text, 'utf16le'),
    (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  ];
  const holds = (lines, ending, encode) => {
    expect(readTextFile(saved(encode(['#', ...lines].join(ending))))).toBe(['#', ...lines].join('\n'));
  };
  const lines = fc.array(fc.string({ unit: 'grapheme' }));
  fc.assert(fc.property(lines, fc.constantFrom('\n', '\r\n', '\r'), fc.constantFrom(...encodings), holds), SEEDED);
});

describe('a bad config is refused with its line and cause', () => {
  test.each([
    ['targets:\n  - id: a\n    comand: [x]', ':3: unknown key "comand" in targets[0]; did you mean "command"?'],
    [
      'targets:\n  - id: a\n    command: [x, "{input}"]\n    output: y4n',
      /:4: targets\[0\].output: .*did you mean "y4m"\?/,
    ],
    ['targets:\n  - id: a\n    command: [x]', ':3: targets[0].command: it must contain {input}'],
    ['targets:\n  - command: [x, "{input}"]', ':2: targets[0].id is missing'],
    ['stacks:\n  - id: a\n  - id: a', ':3: stacks[1].id: "a" is used twice'],
    ['tolerances:\n  jpegMaxErorr: 3', 'did you mean "jpegMaxError"?'],
    ['version: 2', ':1: version: this Frameproof reads config version 1'],
    ['timeout: 1\ntimeout: 2', ':2: Map keys must be unique'],
    [Buffer.from('timeout: 1\n# caf\xe9 ', 'latin1'), ':2: not valid UTF-8'],
    ['#'.repeat(2 ** 20 + 1), 'larger than the limit of 1 MiB'],
  ])('case %#', (content, message) => {
    expect(() => loadConfig(saved(content))).toThrow(message);
  });
});

test('an empty config is the defaults, and values in an environment are text', () => {
  expect(loadConfig(saved('')).targets).toEqual([]);
  const { stacks } = loadConfig(
    saved('stacks: [{id: s, env: {A: 1, B: true, C: 18446744073709551615, D: 1.10, E: 0x10}}]'),
  );
  expect(stacks[0].env).toEqual({ A: '1', B: 'true', C: '18446744073709551615', D: '1.10', E: '0x10' });
});

test('any word survives a shell line', () => {
  const words = fc.array(fc.string({ unit: fc.constantFrom(...'a -\'"\\$`!*?;&|<>(){}~#%:=\né') }), { minLength: 1 });
  const holds = (given) => {
    expect(execFileSync('sh', ['-c', shellLine(['printf', '%s\\0', ...given])]).toString()).toBe(
      `${given.join('\0')}\0`,
    );
  };
  fc.assert(fc.property(words, holds), { ...SEEDED, numRuns: 40 });
});

test('format names and Y4M headers parse to what they say', () => {
  const formats = fc.tuple(fc.constantFrom('420', '422', '444', '411', 'mono'), fc.constantFrom(8, 10, 12, 16));
  const holds = (width, height, [chroma, depth]) => {
    const tag = depth === 8 ? chroma : `${chroma}${chroma === 'mono' ? '' : 'p'}${depth}`;
    const header = parseY4mHeader(`YUV4MPEG2 H${height} XYSCSS=X C${tag} W${width} F30000:1001`);
    expect(header).toMatchObject({ width, height, rate: { num: 30000, den: 1001 } });
    expect(parseFormat(header.format)).toMatchObject({ depth, planes: chroma === 'mono' ? 1 : 3 });
    expect(formatOf(parseFormat(header.format))).toBe(header.format);
  };
  const side = fc.integer({ min: 1, max: 65536 });
  fc.assert(fc.property(side, side, formats, holds), SEEDED);
  for (const bad of ['W0 H1', 'W1', 'W1e3 H2', 'W2 H2 C421', 'W70000 H2'])
    expect(() => parseY4mHeader(`YUV4MPEG2 ${bad}`)).toThrow('Y4M');
});

test('no text is taken for video, and no bytes upset the recogniser', () => {
  fc.assert(
    fc.property(fc.lorem({ maxCount: 200 }), (text) => recognise(Buffer.from(text)) === undefined),
    SEEDED,
  );
  const bytes = fc.array(fc.constantFrom(0, 0, 1, 0x10, 0x12, 0x47, 0x80, 0xff), { maxLength: 40 });
  const hasStartCode = (head) => recognise(head)?.container !== 'annexb' || head.includes('\0\0\x01');
  fc.assert(
    fc.property(bytes, (given) => hasStartCode(Buffer.from(given))),
    SEEDED,
  );
});

test('rescaling is exact beyond 2^53, and rounds halves away from zero', () => {
  const [ns, mpeg] = [
    { num: 1, den: 1e9 },
    { num: 1, den: 90000 },
  ];
  fc.assert(
    fc.property(fc.bigInt(-(2n ** 49n), 2n ** 49n), (ticks) => rescale(rescale(ticks, mpeg, ns), ns, mpeg) === ticks),
    SEEDED,
  );
  expect([3n, -3n].map((ticks) => rescale(ticks, { num: 1, den: 2 }, { num: 1, den: 1 }))).toEqual([2n, -2n]);
});
