import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { fromSemiPlanar } from '../../media/semi-planar.ts';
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

/** Gives the exit status. */
function execute({ command, input }: CommandPlan, output: string): number | null {
  // One pass, so that a placeholder inside a path stays part of the path.
  const fill = (word: string): string =>
    word.replace(/\{(input|output)\}/g, (_, name) => (name === 'input' ? input : output));
  const [program = '', ...args] = command.words.map(fill);
  const standardOutput = command.words.some((word) => word.includes('{output}')) ? undefined : fs.openSync(output, 'w');
  const { error, status, signal } = spawnSync(program, args, {
    cwd: command.folder,
    stdio: ['ignore', standardOutput ?? 2, 2],
  });
  if (standardOutput !== undefined) fs.closeSync(standardOutput);
  if (error)
    throw codeOf(error) === 'ENOENT' ? new InputError(`${program}: no such program`) : fileError(program, error);
  const died = signal ?? SIGNALS_BEHIND_SHELL[status ?? 0];
  if (died) throw new ChildCrash(`${program} died of ${died}`);
  if (status === 126 || status === 127) throw new InputError(`${program} could not start a program (status ${status})`);
  return status;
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

export function runCommand(plan: CommandPlan): Trace {
  const { scratch } = engineSettings();
  const output = path.join(scratch, plan.command.output === 'y4m' ? 'output.y4m' : 'output.yuv');
  fs.mkdirSync(scratch, { recursive: true, mode: 0o700 });
  try {
    return tracing(plan.command.words[0] ?? 'command', (trace) => {
      const status = execute(plan, output);
      if (!fs.existsSync(output)) fs.writeFileSync(output, '');
      observeOutput(trace, plan, output);
      if (status !== 0) throw new PipelineFault(`it exited with status ${status}`);
    });
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}
