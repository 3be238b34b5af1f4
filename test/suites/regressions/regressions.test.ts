import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { Engine } from '../../../src/engine/engine.ts';
import { registryOf } from '../../../src/engine/registry.ts';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import { packagePath } from '../../../src/system/paths.ts';
import { softwareTargets } from '../../../src/targets/software.ts';
import { regressions } from '../../../suites/regressions/suite.ts';
import { scratchFolder } from '../../support/cli.ts';
import { attempt, builtIn, kindsOf, runnerOf, scenarioOf } from './runners.ts';
import { expectAsKnown, UPSTREAM } from './upstream.ts';

const { targets } = await softwareTargets(SYSTEM_STACK);
const target = targets.find(({ framework }) => framework === 'gstreamer');

/** The target's stack with the element `leak`. A copy of its registry saves scanning all the other plugins. */
function leakyStack() {
  const folder = scratchFolder();
  const flags = execFileSync('pkg-config', ['--cflags', '--libs', 'gstreamer-base-1.0'], { encoding: 'utf8' });
  const output = ['-shared', '-fPIC', '-o', path.join(folder, 'libgstleak.so')];
  execFileSync('c++', [packagePath('test/suites/regressions/leak.cc'), ...output, ...flags.trim().split(/\s+/)]);
  const [registry, base] = [path.join(folder, 'registry.bin'), registryOf(target.stack)];
  if (fs.existsSync(base)) fs.copyFileSync(base, registry);
  return { ...target.stack, env: { ...target.stack.env, GST_PLUGIN_PATH: folder, GST_REGISTRY: registry } };
}

const runner = runnerOf(target, targets, leakyStack());

const DAMAGE = 'videoconvert ! videobalance brightness=0.02 ! videoconvert';
const edit = (pattern, replacement) => (plan) => ({ ...plan, pipeline: plan.pipeline.replace(pattern, replacement) });
const beforeSink = (element) => edit(/appsink(?![\s\S]*appsink)/, `${element} ! appsink`);
const mainOnly = (mark, change) => (plan) => (plan.pipeline.includes(mark) ? change(plan) : plan);
const slowAyuv = edit('format=AYUV', 'format=AYUV ! identity sleep-time=40000 eos-after=12');
/** So that the other pipeline is fast on any machine. */
const tiny = edit('width=640,height=360', 'width=32,height=18');
const losesTheEnd = beforeSink('identity eos-after=3');

/** Each row: the cases, a fault like the one that they are there for, and what they must then find. */
const PLANTED = [
  [/autoplug\/picks-ranked/, (plan) => ({ ...plan, ranks: { avdec_h264: 0, openh264dec: 1000 } }), /element-unused/],
  [/autoplug\/passes-over/, (plan) => ({ ...plan, ranks: { ...plan.ranks, avdec_h264: 0 } }), /pipeline-/],
  [/autoplug\/nothing-playable\/decodebin$/, edit('! decodebin', '! valve drop=true ! decodebin'), /stalled/],
  [/autoplug\/(after-ready|size-changes|codec-changes)/, losesTheEnd, /frames-dropped/],
  [/autoplug\/seek-at-start/, (plan) => ({ ...beforeSink('valve drop=true')(plan), idleMs: 300 }), /stalled/],
  [/ayuv-live/, edit('format=AYUV', 'format=AYUV ! identity sleep-time=140000'), /falls-behind property-wrong/],
  [/ayuv-throughput/, (plan) => slowAyuv(tiny(plan)), /too-slow/],
  [
    /compositor\/late-segment/,
    edit(
      '! compositor',
      '! identity ts-offset=0 ! compositor sink_0::alpha=1 start-time-selection=set start-time=100000000',
    ),
    /frames-dropped/,
  ],
  [/determinism/, beforeSink(DAMAGE), /pixels-differ/],
  [/flvmux/, edit('min-latency=0', 'min-latency=3600000000000'), /stalled/],
  [/layouts\/tiled\//, edit('! videoconvert', `! ${DAMAGE} ! videoconvert`), /pixels-differ/],
  [
    /layouts\/tiled-gl\//,
    mainOnly('drop-allocation', edit('saturation=0', 'saturation=0 brightness=0.02')),
    /pixels-differ/,
  ],
  [/layouts\/padded-gl/, edit('! glupload', '! videobox left=-1 right=1 ! glupload'), /pixels-differ/],
  [/leaks\/gltransformation/, edit('! glvideomixerelement', '! leak ! glvideomixerelement'), /memory-grows/],
  [/leaks\/decode-cycles/, beforeSink('leak'), /memory-grows descriptors-grow/],
  [/leaks\/encode-cycles/, edit('! videoconvert', '! leak ! videoconvert'), /memory-grows descriptors-grow/],
  [/simd\/orc/, edit('method=lanczos', 'method=sinc'), /pixels-differ/],
];

test('the suite passes on the software target, but for the faults of its release', async () => {
  expect((await expectAsKnown(runner, /./)).length).toBeGreaterThanOrEqual(25);
});

const names = regressions
  .cases()
  .filter((one) => regressions.serves(target, one))
  .map(({ id }) => id.replace('regressions/', ''));
const planted = PLANTED.flatMap(([cases, ...rest]) =>
  names.filter((name) => cases.test(name)).map((name) => [name, ...rest]),
);

test('every case fails on a release or with a planted fault', () => {
  const covered = [...planted.map(([name]) => name), ...Object.values(UPSTREAM).flat()];
  expect(names.filter((name) => !covered.includes(name) && !name.includes('yadif'))).toEqual([]);
});

test.for(planted)('%s finds a planted fault', async ([name, plant, kinds], { skip }) => {
  const { engine } = runner;
  engine.run = (plan, exchange) => Engine.prototype.run.call(engine, plant(plan), exchange);
  try {
    const result = await attempt(runner, builtIn(name));
    if (result.status === 'unsupported') skip(result.findings[0].message);
    expect(result.status, result.findings[0]?.message).toBe('fail');
    expect(kindsOf(result)).toMatch(kinds);
  } finally {
    Reflect.deleteProperty(engine, 'run');
  }
});

test('growth is measured over cycles of its own where a scenario names none', async () => {
  const growth = { descriptors: 9, threads: 50 };
  const scenario = scenarioOf({ pipeline: 'videotestsrc num-buffers=1 ! leak ! fakesink', expect: { growth } });
  // Each of ten cycles loses one, and the two of the pool that the leaked buffer keeps alive.
  expect((await attempt(runner, scenario)).findings).toMatchObject([{ kind: 'descriptors-grow', actual: 30 }]);
});
