import { execFile } from 'node:child_process';
import fs from 'node:fs';
import type { Stack } from '../../model/stack.ts';
import type { TargetRecord } from '../../model/target.ts';
import { commandIn } from '../../system/stack-command.ts';

const LIMIT_MS = 60_000;
const FRAMES_PER_THREAD = 30;
const QUOTED_FRAMES = 12;

/** Code that a thread is in only while it works for a pipeline, the likeliest to be stuck first. */
const AT_WORK = [
  /_drv_video|libvulkan_|libVkLayer|libnv|libcuda|libgallium|libdrm/,
  /libva[.-]|libvulkan\./,
  /libavcodec|libgstvideo|libgstcodecs/,
];

export interface Backtraces {
  /** Of every thread, as gdb prints them. */
  all: string;
  /** The innermost frames of the thread that is inside a driver or a codec, if one is. */
  stuck: string[];
}

function gdb(stack: Stack, pid: number): Promise<string> {
  const commands = [
    'set print frame-arguments none',
    'set width 0',
    `attach ${pid}`,
    `thread apply all bt ${FRAMES_PER_THREAD}`,
  ];
  const words = [
    'gdb',
    '-batch',
    '-nx',
    '-iex',
    'set auto-load off',
    ...commands.flatMap((command) => ['-ex', command]),
  ];
  // Fetching symbols would stall a lab without a network, and tell a server what is being tested.
  const { file, args, env } = commandIn(stack, words, { DEBUGINFOD_URLS: '' });
  return new Promise((resolve) => {
    execFile(file, args, { env, timeout: LIMIT_MS, killSignal: 'SIGKILL', maxBuffer: 2 ** 22 }, (_, output) =>
      resolve(output),
    ).stdin?.end();
  });
}

/** The last process that an engine started, through any wrappers: an outside decoder. */
function innermost(pid: number): number {
  try {
    const child = fs.readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').trim().split(' ').at(-1);
    return child ? innermost(Number(child)) : pid;
  } catch {
    return pid;
  }
}

/** What every thread of a hung engine, or of the command that it waits for, is doing. Nothing where gdb is absent or may not attach. */
export async function backtracesOf({ stack, framework }: TargetRecord, pid: number): Promise<Backtraces | undefined> {
  const threads = (await gdb(stack, framework === 'command' ? innermost(pid) : pid))
    .split(/^(?=Thread \d+ \()/m)
    .slice(1);
  if (threads.length === 0) return undefined;
  const [stuck = ''] = AT_WORK.flatMap((pattern) => threads.filter((thread) => pattern.test(thread)));
  return {
    all: threads.join(''),
    stuck: stuck
      .split('\n')
      .filter((line) => line.startsWith('#'))
      .slice(0, QUOTED_FRAMES),
  };
}
