// What the harness itself costs: to start, for each case, and for each step of a bisection.

import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { $ } from 'zx';
import { median } from '../../src/system/collections.ts';
import { packagePath } from '../../src/system/paths.ts';
import { corpusCases } from '../../src/vectors/corpus.ts';
import { FRAMEPROOF, inSeconds, type Row, runQuietly, sideBySide } from './measure.ts';

const CASES = 300;
const COMMITS = 32;

function writeSuite(folder: string, count: number): string[] {
  const clip = corpusCases().find(({ id }) => id.endsWith('/h264-1-frame'));
  if (clip?.expectation.kind !== 'md5') throw new Error('the corpus has no one-frame H.264 clip');
  const name = `many-${count}`;
  fs.mkdirSync(path.join(folder, name, 'all'), { recursive: true });
  fs.copyFileSync(clip.input, path.join(folder, name, 'all/clip.h264'));
  const common = {
    source: 'https://example.invalid/all.zip',
    source_checksum: '__skip__',
    input_file: 'all/clip.h264',
    result: clip.expectation.md5,
  };
  const test_vectors = Array.from({ length: count }, (_, index) => ({ name: String(index), ...common }));
  const file = path.join(folder, `${name}.json`);
  fs.writeFileSync(file, JSON.stringify({ name, codec: 'H.264', description: '', test_vectors }));
  return ['--suite', file, '--resources', folder];
}

export async function manyCases(folder: string): Promise<Row[]> {
  const run = (count: number): (() => Promise<string>) => {
    const words = [
      ...FRAMEPROOF,
      'run',
      ...writeSuite(folder, count),
      '--target',
      'sw-ffmpeg',
      '--workers',
      '2',
      '--no-report',
    ];
    return () => runQuietly([...words, '--out', path.join(folder, 'run')]);
  };
  const [few, many] = await sideBySide(2, [run(CASES), run(10 * CASES)]);
  return [
    {
      work: `${10 * CASES} one-frame cases`,
      ours: inSeconds(many),
      beside: `${CASES} cases ${inSeconds(few)}`,
      figure: many / few,
      target: { atMost: 11 },
    },
  ];
}

export async function starting(): Promise<Row[]> {
  const [help, node] = await sideBySide(15, [
    () => execFileSync(process.execPath, [packagePath('bin/frameproof.js'), '--help']),
    () => execFileSync(process.execPath, ['-e', '0']),
  ]);
  const inMs = (seconds: number): string => `${Math.round(1000 * seconds)} ms`;
  return [{ work: 'frameproof --help', ours: inMs(help), beside: `empty Node ${inMs(node)}`, figure: help / node }];
}

export async function bisectSteps(folder: string): Promise<Row[]> {
  const repo = path.join(folder, 'repo');
  fs.mkdirSync(repo);
  fs.copyFileSync(packagePath('test/bisect/plugin.cc'), path.join(repo, 'plugin.cc'));
  const git = $({ cwd: repo, quiet: true });
  await git`git init`;
  for (let index = 0; index < COMMITS; index++) {
    fs.writeFileSync(
      path.join(repo, 'faults.h'),
      `#define FAULT_PERCENT ${index < 20 ? 0 : 100}\n#define CRASHES false\n`,
    );
    await git`git add --all && git -c user.name=bench -c user.email=bench@example.invalid commit --allow-empty -m ${index}`;
  }
  const env = { GST_PLUGIN_PATH: '{worktree}/out', FAULT_COUNTER: path.join(folder, 'counter') };
  fs.writeFileSync(
    path.join(folder, 'frameproof.yaml'),
    JSON.stringify({ targets: [{ id: 'suspect', env, decoders: { h264: 'avdec_h264 ! suspect' } }] }),
  );
  const build =
    'mkdir -p out && c++ -shared -fPIC plugin.cc $(pkg-config --cflags --libs gstreamer-base-1.0) -o out/libgstsuspect.so';
  const range = ['--repo', repo, '--good', `HEAD~${COMMITS - 1}`, '--bad', 'HEAD', '--build', build];
  const printed = await runQuietly(
    [...FRAMEPROOF, 'bisect', ...range, '--target', 'suspect', '--case', 'decode/builtin/h264-3-frames', '--json'],
    folder,
  );
  const steps: { seconds: number; busySeconds: number }[] = JSON.parse(printed).steps;
  const figure = median(steps.map(({ seconds, busySeconds }) => seconds - busySeconds));
  const beside = `build and case ${inSeconds(median(steps.map(({ busySeconds }) => busySeconds)))}`;
  return [
    {
      work: 'A bisect step of a GStreamer plugin, beyond its build and case (seconds)',
      ours: inSeconds(figure),
      beside,
      figure,
      target: { atMost: 1 },
    },
  ];
}
