import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { fromSemiPlanar } from '../../media/semi-planar.ts';
import type { VideoDevice } from '../../model/device.ts';
import type { CommandPlan } from '../../model/plan.ts';
import { type Trace, trackOf } from '../../model/trace.ts';
import { codeOf, fileError, InputError } from '../../system/errors.ts';
import { hashFile } from '../../system/file-hash.ts';
import { ChildCrash } from '../errors.ts';
import { engineSettings } from './addons.ts';
import { PipelineFault, tracing } from './faults.ts';
import { Observer, observeAll } from './observer.ts';
import { PictureFile } from './picture-file.ts';
import type { PictureReader } from './sources.ts';
import { watchVideoUse } from './video-use.ts';

/** A wrapper script turns its child's signal into 128 plus the number. */
const SIGNALS_BEHIND_SHELL: Readonly<Record<number, string>> = {
  132: 'SIGILL',
  133: 'SIGTRAP',
  134: 'SIGABRT',
  135: 'SIGBUS',
  136: 'SIGFPE',
  137: 'SIGKILL',
  139: 'SIGSEGV',
  143: 'SIGTERM',
  159: 'SIGSYS',
};

interface Exit {
  status: number | null;
  videoDevices: VideoDevice[];
}

async function spawnWatched(
  program: string,
  args: string[],
  cwd: string,
  standardOutput: number,
): Promise<Exit & { signal: string | null }> {
  const child = spawn(program, args, { cwd, stdio: ['ignore', standardOutput, 2] });
  const stopWatching = child.pid === undefined ? () => [] : watchVideoUse(child.pid);
  const [status, signal] = await once(child, 'exit');
  return { status, signal, videoDevices: stopWatching() };
}

async function execute({ command, input }: CommandPlan, output: string): Promise<Exit> {
  // One pass, so that a placeholder inside a path stays part of the path.
  const fill = (word: string): string =>
    word.replace(/\{(input|output)\}/g, (_, name) => (name === 'input' ? input : output));
  const [program = '', ...args] = command.words.map(fill);
  const standardOutput = command.words.some((word) => word.includes('{output}')) ? undefined : fs.openSync(output, 'w');
  const { status, signal, videoDevices } = await spawnWatched(program, args, command.folder, standardOutput ?? 2)
    .catch((error: unknown) => {
      throw codeOf(error) === 'ENOENT' ? new InputError(`${program}: no such program`) : fileError(program, error);
    })
    .finally(() => standardOutput !== undefined && fs.closeSync(standardOutput));
  const died = signal ?? SIGNALS_BEHIND_SHELL[status ?? 0];
  if (died) throw new ChildCrash(`${program} died of ${died}`);
  if (status === 126 || status === 127) throw new InputError(`${program} could not start a program (status ${status})`);
  return { status, videoDevices };
}

function asSemiPlanar(file: PictureFile): PictureReader {
  return {
    at(index) {
      const read = file.at(index);
      return read && fromSemiPlanar(read.data, read);
    },
    close: () => file.close(),
  };
}

function observeOutput(trace: Trace, { command, shapes, observe }: CommandPlan, output: string): void {
  if (command.output !== 'y4m' && !shapes?.length) {
    const observer = new Observer(trace, 'out', {});
    if (fs.statSync(output).size > 0) observer.track.md5 = hashFile(output, 'md5');
    return;
  }
  try {
    const file = new PictureFile(output, command.output === 'y4m' ? undefined : shapes, 'its output');
    observeAll(trace, command.output === 'nv12' ? asSemiPlanar(file) : file, observe);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    trace.messages.push({ level: 'error', source: 'output', text: error.message });
    // Raw output is cut where FFmpeg's frames end, and FFmpeg may know only a lower layer. The MD5 needs no cuts.
    if (command.output === 'raw' && observe.md5) trackOf(trace).md5 = hashFile(output, 'md5');
    else trace.ending = 'error';
  }
}

export async function runCommand(plan: CommandPlan): Promise<Trace> {
  const { scratch } = engineSettings();
  const output = path.join(scratch, plan.command.output === 'y4m' ? 'output.y4m' : 'output.yuv');
  fs.mkdirSync(scratch, { recursive: true, mode: 0o700 });
  try {
    const start = performance.now();
    const { status, videoDevices } = await execute(plan, output);
    const observed = tracing(plan.command.words[0] ?? 'command', (trace) => {
      if (videoDevices.length > 0) trace.videoDevices = videoDevices;
      if (!fs.existsSync(output)) fs.writeFileSync(output, '');
      observeOutput(trace, plan, output);
      if (status !== 0) throw new PipelineFault(`it exited with status ${status}`);
    });
    return { ...observed, seconds: (performance.now() - start) / 1000 };
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}
