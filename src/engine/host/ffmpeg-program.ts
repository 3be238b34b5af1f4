import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import type { FfmpegProgramPlan } from '../../model/plan.ts';
import type { Trace } from '../../model/trace.ts';
import { codeOf, fileError, InputError } from '../../system/errors.ts';
import { ChildCrash } from '../errors.ts';
import { AV_LOG_DEBUG } from './av/addon.ts';
import { PipelineFault, tracing } from './faults.ts';

const STANDARD_ERROR = 2;

function execute(plan: FfmpegProgramPlan, trace: Trace, stdin: number | 'ignore', stdout: number): void {
  // The report has a level of its own, and `+level` adds a prefix, so the level that the line asks for stays.
  const { error, status, signal } = spawnSync('ffmpeg', ['-nostdin', ...plan.args, '-loglevel', '+level'], {
    cwd: plan.folder,
    env: { ...process.env, ...plan.env, FFREPORT: `file=${plan.log}:level=${AV_LOG_DEBUG}` },
    stdio: [stdin, stdout, STANDARD_ERROR],
    timeout: plan.deadlineMs && Math.ceil(plan.deadlineMs),
    killSignal: 'SIGKILL',
  });
  if (codeOf(error) === 'ETIMEDOUT') {
    trace.ending = 'stalled';
    trace.messages.push({
      level: 'info',
      source: 'frameproof',
      text: `ffmpeg did not end within ${plan.deadlineMs} ms`,
    });
    return;
  }
  if (codeOf(error) === 'ENOENT') throw new InputError("there is no ffmpeg program on this stack's PATH; install it");
  if (error) throw fileError('ffmpeg', error);
  if (signal) throw new ChildCrash(`ffmpeg died of ${signal}`);
  if (status !== 0) throw new PipelineFault(`it exited with status ${status}`);
}

export function runFfmpegProgram(plan: FfmpegProgramPlan): Trace {
  const stdin = plan.stdin === undefined ? undefined : fs.openSync(plan.stdin, 'r');
  const stdout = plan.stdout === undefined ? undefined : fs.openSync(plan.stdout, 'w');
  try {
    return tracing('ffmpeg', (trace) => execute(plan, trace, stdin ?? 'ignore', stdout ?? STANDARD_ERROR));
  } finally {
    for (const descriptor of [stdin, stdout]) if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}
