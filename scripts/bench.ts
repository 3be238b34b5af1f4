// `npm run bench [-- NAME...]`: each figure beside its yardstick, measured in the same run.
import os from 'node:os';
import { $, argv } from 'zx';
import { packagePath } from '../src/system/paths.ts';
import { makeTemporaryFolder, removeFolder } from '../src/system/temporary.ts';
import { brokenDriver } from './bench/broken-driver.ts';
import { firstRun } from './bench/first-run.ts';
import { besideFluster } from './bench/fluster.ts';
import { besideFlusterOnGpu } from './bench/fluster-gpu.ts';
import type { Row } from './bench/measure.ts';
import { bisectSteps, manyCases, starting } from './bench/overhead.ts';
import { longStream } from './bench/stream.ts';
import { verifying } from './bench/verify.ts';
import { firstBuild, npmStart, reproducing, reproducingOnGpu } from './bench/waiting.ts';

/** It prints a table of its own. */
async function manyResults(): Promise<Row[]> {
  await $({ stdio: 'inherit' })`${process.execPath} ${packagePath('bin/run-script.js')} bench/scale`;
  return [];
}

const BENCHMARKS: Record<string, (folder: string) => Promise<Row[]>> = {
  fluster: besideFluster,
  'fluster-gpu': besideFlusterOnGpu,
  'first-run': firstRun,
  'broken-driver': brokenDriver,
  verify: verifying,
  stream: longStream,
  cases: manyCases,
  start: starting,
  reproduce: reproducing,
  'reproduce-gpu': reproducingOnGpu,
  'npm-start': npmStart,
  build: firstBuild,
  bisect: bisectSteps,
  results: manyResults,
};

function lineOf({ work, ours, beside, figure, target }: Row): string {
  const holds = target && ('atLeast' in target ? figure >= target.atLeast : figure <= target.atMost);
  const wanted = target
    ? `${'atLeast' in target ? `≥ ${target.atLeast}` : `≤ ${target.atMost}`}${holds ? '' : ', MISSED'}`
    : '';
  return `| ${[work, ours, beside, figure.toFixed(2), wanted].join(' | ')} |`;
}

const names = argv._.length > 0 ? argv._.map(String) : Object.keys(BENCHMARKS);
console.log(`${os.cpus()[0]?.model}, ${os.availableParallelism()} cores, Node ${process.versions.node}\n`);
console.log('| Work | Frameproof | Beside | Ratio | Target |\n| --- | --- | --- | --- | --- |');
for (const name of names) {
  const benchmark = BENCHMARKS[name];
  if (!benchmark) throw new Error(`there is no benchmark "${name}"; there are ${Object.keys(BENCHMARKS).join(', ')}`);
  const folder = makeTemporaryFolder();
  try {
    for (const row of await benchmark(folder)) console.log(lineOf(row));
  } finally {
    removeFolder(folder);
  }
}
