// What an engineer waits for, beside the first release: a reproduction, `npm start` and the first build.
import fs from 'node:fs';
import path from 'node:path';
import type { Result } from '../../src/model/result.ts';
import { SYSTEM_STACK } from '../../src/model/stack.ts';
import { readRun } from '../../src/results/runs/read.ts';
import { packagePath } from '../../src/system/paths.ts';
import { shellLine } from '../../src/system/shell.ts';
import { amdGpu, createLab, type Fault, intelGpu } from '../../test/emulated/lab.ts';
import { vulkanVideoStack } from '../../test/emulated/other-stack.ts';
import { inSeconds, type Row, runQuietly, secondsOf, sideBySide } from './measure.ts';
import { type Installation, oursAndRelease, programOf, RELEASE } from './release.ts';

type Both = readonly [ours: Installation, release: Installation];

const ROUNDS = 3;
/** GStreamer's `avdec_h264` applies no left crop. */
const FAILING_IN_SOFTWARE = 'h264-crop-left-top';
const CASE_ON_GPU = 'h264-b-frames';

function rowOf(work: string, ours: number, release: number, atMost?: number): Row {
  const beside = `${RELEASE} ${inSeconds(release)}`;
  return { work, ours: inSeconds(ours), beside, figure: ours / release, target: atMost ? { atMost } : undefined };
}

function oneCase(name: string, target: string): string[] {
  return ['run', '--suite', 'decode', '--grep', `/${name}$`, '--target', target];
}

function onlyResultIn(out: string): Result {
  const [result] = readRun(out).results;
  if (!result) throw new Error(`${out} has no result`);
  return result;
}

/** The reproduce line that the installation gives for a failing case, as a shell would run it. */
async function lineOf(installation: Installation, words: string[], out: string): Promise<string> {
  const program = programOf(installation);
  await runQuietly([...program, ...words, '--no-report', '--out', out]);
  const { reproduce, status, case: id } = onlyResultIn(out);
  if (!reproduce) throw new Error(`${id} should fail, and its status is ${status}`);
  return `${shellLine(program)} ${reproduce.frameproof.replace(/^frameproof /, '')} --out ${shellLine([out])}`;
}

async function linesOf([ours, release]: Both, words: string[], out: string): Promise<[string, string]> {
  return [await lineOf(ours, words, out), await lineOf(release, words, out)];
}

/** Only our line leaves out the report, so the release is also timed without one. */
async function pasted(
  work: string,
  lines: [string, string],
  out: string,
  status: string,
  atMost: number,
): Promise<Row[]> {
  const paste = (line: string) => async (): Promise<void> => {
    fs.rmSync(out, { recursive: true, force: true });
    await runQuietly(['sh', '-c', line]);
    if (onlyResultIn(out).status !== status) throw new Error(`${line}: the status should be ${status}`);
  };
  const [ourLine, releaseLine] = lines;
  const [ours, release, bare] = await sideBySide(ROUNDS, [
    paste(ourLine),
    paste(releaseLine),
    paste(`${releaseLine} --no-report`),
  ]);
  return [rowOf(work, ours, release, atMost), rowOf(`The same, with no report from ${RELEASE} either`, ours, bare)];
}

export async function reproducing(folder: string): Promise<Row[]> {
  const both = await oursAndRelease(folder);
  if (!both) return [];
  const out = path.join(folder, 'run');
  const lines = await linesOf(both, oneCase(FAILING_IN_SOFTWARE, 'sw-gstreamer'), out);
  return pasted('The reproduce line of a failure on sw-gstreamer', lines, out, 'fail', 0.4);
}

/** The fault is mended before the line is timed, so nearly all of the time lies before and after the case. */
export async function reproducingOnGpu(folder: string): Promise<Row[]> {
  const both = await oursAndRelease(folder);
  if (!both) return [];
  const out = path.join(folder, 'run');
  const config = path.join(folder, 'frameproof.yaml');
  const lab = await createLab({ devices: [], stack: vulkanVideoStack(), dir: path.join(folder, 'lab') });
  fs.writeFileSync(config, JSON.stringify({ stacks: [{ ...lab.stack, id: SYSTEM_STACK.id }] }));
  const plant = (...faults: Fault[]): void => lab.setDevices([intelGpu(), amdGpu({ faults })]);
  const rows: Row[] = [];
  for (const target of ['emulated-amd-7480-va-gstreamer', 'emulated-amd-7480-va-ffmpeg']) {
    plant({ kind: 'chroma-swapped', codec: 'h264' });
    const lines = await linesOf(both, [...oneCase(CASE_ON_GPU, target), '--config', config], out);
    plant();
    rows.push(...(await pasted(`The reproduce line on ${target}, of two GPUs`, lines, out, 'pass', 0.3)));
  }
  return rows;
}

/** Once each, since it takes minutes. A run of one case first builds everything, and scans GStreamer's plugins. */
export async function npmStart(folder: string): Promise<Row[]> {
  const both = await oursAndRelease(folder);
  if (!both) return [];
  const out = path.join(folder, 'run');
  const time = async (installation: Installation): Promise<[number, number]> => {
    const start = ['env', `XDG_CACHE_HOME=${installation.cache}`, 'npm', 'start', '--', '--out', out];
    await runQuietly([...start, ...oneCase(CASE_ON_GPU, 'sw-*').slice(1)], installation.root);
    const seconds = await secondsOf(() => runQuietly(start, installation.root));
    return [seconds, readRun(out).results.length];
  };
  const [ours, ourResults] = await time(both[0]);
  const [release, releaseResults] = await time(both[1]);
  return [rowOf(`npm start, with ${ourResults} results beside ${releaseResults}`, ours, release, 1)];
}

/** A copy that is no checkout builds in its cache, which is empty. */
async function firstBuildOf({ root, cache }: Installation): Promise<number> {
  const copy = `${cache}-sources`;
  for (const name of ['bin', 'src', 'suites', 'native', 'package.json'])
    fs.cpSync(path.join(root, name), path.join(copy, name), { recursive: true });
  fs.symlinkSync(packagePath('node_modules'), path.join(copy, 'node_modules'));
  const program = programOf({ root: copy, cache });
  await runQuietly([...program, '--version']);
  return secondsOf(() => runQuietly([...program, 'setup']));
}

export async function firstBuild(folder: string): Promise<Row[]> {
  const both = await oursAndRelease(folder);
  if (!both) return [];
  return [rowOf('The first build of the addons', await firstBuildOf(both[0]), await firstBuildOf(both[1]), 0.5)];
}
