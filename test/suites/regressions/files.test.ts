import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../../src/system/errors.ts';
import { packagePath } from '../../../src/system/paths.ts';
import { shellWord } from '../../../src/system/shell.ts';
import { ScenarioError } from '../../../suites/regressions/scenarios/errors.ts';
import { parseLaunchLine } from '../../../suites/regressions/scenarios/launch-line.ts';
import {
  elementsOf,
  formatPipeline,
  parsePipeline,
  propertyOf,
  quoted,
} from '../../../suites/regressions/scenarios/pipeline.ts';
import { serves } from '../../../suites/regressions/scenarios/placement.ts';
import { commandsOf } from '../../../suites/regressions/scenarios/shell/commands.ts';
import { barePipeline, hasMediaCommand } from '../../../suites/regressions/scenarios/shell/statements.ts';
import { parseTime } from '../../../suites/regressions/scenarios/values.ts';
import { scratchFolder } from '../../support/cli.ts';
import { scenarioOf, scenariosOf } from './runners.ts';

const SEEDED = { seed: 7, numRuns: 300 };
const LINE = 'pipeline: videotestsrc num-buffers=3 ! queue name=q ! fakesink\n';
const FED = 'pipeline: appsrc ! fakesink\n';

function readLine(text) {
  const [command] = hasMediaCommand(text) ? commandsOf(text, () => {}) : [];
  return command ? parseLaunchLine(command, () => {}) : { description: barePipeline(text), env: {} };
}

test.for([
  ['gst-launch-1.0 -v a ! b', 'a ! b', {}],
  ['$ A=1 B="x y" /usr/bin/gst-launch-1.0 a \\\n  ! b -e', 'a ! b', { A: '1', B: 'x y' }],
  ['env A=1 gst-launch-1.0 a \\ ! b !\\ c', 'a ! b ! c', { A: '1' }],
  ["gst-launch-1.0 a ! 'video/x-raw(memory:X), width=1' ! b", 'a ! video/x-raw(memory:X),\\ width=1 ! b', {}],
  ['gst-launch-1.0 a ! video/x-raw\\(memory:X\\) ! b', 'a ! video/x-raw(memory:X) ! b', {}],
  ['gst-launch-1.0 a text="b ! c" ! d', 'a text=b\\ !\\ c ! d', {}],
  ['gst-launch-1.0 "a x=1 ! b"', 'a x=1 ! b', {}],
  ['gst-launch-1.0 --gst-debug=*:3 --gst-plugin-path /p a >log 2>&1', 'a', { GST_DEBUG: '*:3', GST_PLUGIN_PATH: '/p' }],
  ['gst-launch-1.0 a\n  ! b\n  tee name=t\n  t. ! c', 'a ! b tee name=t t. ! c', {}],
  [
    '# gst-launch-1.0 a ! video/x-raw(memory:X);video/x-raw ! b c=<1,2>',
    'a ! video/x-raw(memory:X);video/x-raw ! b c=<1,2>',
    {},
  ],
  ['# first\nme@box:~/x$ export A=1; B=$A\nme@box:~/x$ gst-launch-1.0 a x=$B # last', 'a x=1', { A: '1', B: '1' }],
  ['C:\\x>gst-launch-1.0.exe a ^\n ! b', 'a ! b', {}],
  ['$A=1 gst-launch-1.0 a', 'a', { A: '1' }],
  [':~/x$ gst-launch-1.0 a', 'a', {}],
  ['a text="b c" ! \\\n d', 'a text="b c" !  d', {}],
])('the line %j is read as a shell and gst-launch-1.0 would', ([line, description, env]) => {
  expect(readLine(line)).toEqual({ description, env });
});

test('a value keeps its text through quoting, for the parser and for a shell', () => {
  const valueIn = (description) => propertyOf(elementsOf(parsePipeline(description))[0], 'location');
  fc.assert(
    fc.property(fc.string({ minLength: 1 }), (text) => valueIn(`a location=${quoted(text)} ! b`) === text),
    SEEDED,
  );
  fc.assert(
    fc.property(fc.stringMatching(/^[a-z !$%;|&()é-]+$/), (text) => {
      const { description } = readLine(`gst-launch-1.0 a location=${shellWord(text)} ! b`);
      return valueIn(description) === text;
    }),
    SEEDED,
  );
});

test('any text is a pipeline or a mistake, and a pipeline is written back as it was read', () => {
  const piece = fc.constantFrom('gst-launch-1.0', 'a', 'b=', 'v/x', 't.', ...` ${' !"\'\\(){}=,$\n'}`);
  fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      try {
        const once = formatPipeline(parsePipeline(readLine(pieces.join('')).description));
        expect(once).not.toBe('');
      } catch (error) {
        expect(error).toBeInstanceOf(ScenarioError);
      }
    }),
    SEEDED,
  );
  const description = 'bin.( a name=t x = "1 2" ) t.src_0 ! video/x-raw, format={ NV12, I420 } ! b c::d=<1,2> t. ! e';
  expect(elementsOf(parsePipeline(description)).map(({ factory }) => factory)).toEqual(['a', 'b', 'e']);
  expect(formatPipeline(parsePipeline(description))).toBe(description.replace(' = ', '='));
});

test('times keep every nanosecond', () => {
  fc.assert(
    fc.property(fc.bigInt(0n, 2n ** 64n - 2n), (time) => {
      const seconds = `${time / 10n ** 9n}.${String(time % 10n ** 9n).padStart(9, '0')}s`;
      return parseTime(seconds) === time && parseTime(`${time} ns`) === time;
    }),
    SEEDED,
  );
  expect(['1000h 2m 20.5s', '1000:02:20.500000000'].map(parseTime)).toEqual(Array(2).fill(3_600_140_500_000_000n));
  expect(['5', '1 min', '-1s', '', '9999999h'].map(parseTime)).toEqual(Array(5).fill(undefined));
});

test.for([
  [`${LINE}expect:\n  frams: 3`, ':3: unknown key "frams" in expect; did you mean "frames"?'],
  [`${LINE}steps:\n  - sek: 1s`, ':3: unknown key "sek" in steps[0]; did you mean "seek"?'],
  [`${LINE}steps:\n  - stpo`, 'did you mean "stop"?'],
  [`${LINE}steps:\n  - seek: 5`, ':3: steps[0].seek: "5" is not a time with its unit'],
  [`${LINE}steps:\n  - wait: ned`, ':3: steps[0].wait: Invalid option'],
  [`${LINE}steps:\n  - wait: 1s\n    seek: 0`, ':3: steps[0]: each item takes one of'],
  [
    `${LINE}steps:\n  - wait: 1s\n  - set: { qq.leaky: 1 }`,
    ':4: steps[1].set: the pipeline has no element named "qq"; did you mean "q"?',
  ],
  [`${LINE}steps:\n  - stop\n  - wait: end`, ':3: steps[0]: nothing may come after stop'],
  [`${LINE}steps:\n  - seek: { too: 1s }`, 'unknown key "too" in steps[0].seek; did you mean "to"?'],
  [`${LINE}version: 2`, ':2: version: this Frameproof reads version 1'],
  [`${LINE}expect:\n  pixels: fed`, ':3: expect.pixels: no frames are fed'],
  [`${LINE}expect:\n  at:\n    ot: { frames: 1 }`, 'no sink named "ot"; did you mean "out"?'],
  [`${LINE}expect:\n  growth: {}`, ':3: expect.growth: it states nothing'],
  [`${LINE}expect:\n  frames:`, ':3: expect.frames'],
  [`${LINE}expect:\n  md5: abc`, ':3: expect.md5: "abc" is not an MD5'],
  [`${LINE}feed: [frames: 1]`, ':2: feed: the pipeline has no appsrc'],
  [`${LINE}each: { a: [b] }`, ':2: each.a: {a} stands nowhere'],
  [`${LINE}scenarios:\n  - name: a\n  - name: a`, ':4: scenarios[1]: there are two cases'],
  [
    `scenarios:\n  - name: a\n    pipeline: a ! {decodr:h264} ! b`,
    ':3: scenarios[0].pipeline: unknown placeholder {decodr:h264}; did you mean "{decoder:h264}"?',
  ],
  [`${FED}feed:\n  - frames: { count: 1, timecode: "00:00:00:30" }`, ':3: feed[0]: 00:00:00:30 is no timecode here'],
  [FED, ':1: pipeline: nothing feeds the appsrc "in"'],
  ['pipeline: videotestsrc ! fakesink\nexpect: { frames: 3 }', 'videotestsrc never ends'],
  ['pipeline: gst-launch-1.0 a text="b ! c', ':1: pipeline: a " is not closed'],
  ['pipeline: gst-launch-1.0 a text=$(id) ! c', 'are not run'],
  ['pipeline: gdb --args gst-launch-1.0 a', '"gdb" is none'],
  ['', ':1: pipeline: a scenario needs one'],
])('%j is refused with its place and cause', ([text, message]) => {
  expect(() => scenariosOf(text)).toThrow(InputError);
  expect(() => scenariosOf(text)).toThrow(message);
});

test('ids come from the file, the names and the values under each', () => {
  const text = 'pipeline: a ! {b}\neach: { b: [c, 1.10] }\nscenarios: [name: one, name: 2]';
  const ids = ['one/c', 'one/1.10', '2/c', '2/1.10'].map((name) => `regressions/bug/${name}`);
  expect(scenariosOf(text).map(({ id }) => id)).toEqual(ids);
  expect(scenarioOf(LINE).id).toBe('regressions/bug');
});

test('a file means the same however it was saved', () => {
  const text = 'pipeline: |\n  gst-launch-1.0 appsrc \\\n  ! fakesink\n\nfeed:\n  - frames: 2 \n';
  const folder = scratchFolder();
  const saved = [`\ufeff${text}`, text.replaceAll('\n', '\r\n'), Buffer.from(`\ufeff${text}`, 'utf16le')];
  for (const variant of saved) expect(scenarioOf(variant, folder)).toEqual(scenarioOf(text, folder));
});

test("a GPU's name goes only on scenarios that use that GPU", () => {
  const offers = { queue: 'queue', valve: 'valve', vapostproc: 'varenderD129postproc' };
  const targets = ['software', 'other', 'va', 'vulkan'].map((api) => ({ api, framework: 'gstreamer', offers }));
  const apisFor = (element) =>
    [...targets, { api: 'software', framework: 'ffmpeg' }]
      .filter((target) => serves(target, scenarioOf({ pipeline: `a ! ${element} ! fakesink` })))
      .map(({ api }) => api)
      .join(' ');
  expect(['valve', 'vapostproc', 'vah265dec', '{decoder:vp9}', '{compositor}'].map(apisFor)).toEqual([
    'software other',
    'software other va',
    'software other',
    'software other va vulkan',
    'software va vulkan',
  ]);
});

test("the manual's scenarios load", () => {
  const examples = [...fs.readFileSync(packagePath('docs/scenarios.md'), 'utf8').matchAll(/```yaml\n([^`]*)```/g)];
  expect(examples.length).toBeGreaterThan(2);
  for (const [, text] of examples) expect(scenariosOf(text).length).toBeGreaterThan(0);
});
