import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { withoutGitLocation } from './git.ts';

const QUOTED_BYTES = 600;

/** Runs the user's command in the shell. Gives why it failed, or nothing. */
export async function build(command: string, worktree: string, log: string): Promise<string | undefined> {
  fs.mkdirSync(path.dirname(log), { recursive: true });
  const output = fs.openSync(log, 'w');
  const env = { ...withoutGitLocation(process.env), FRAMEPROOF_WORKTREE: worktree, PWD: worktree };
  const child = spawn(command, { shell: true, cwd: worktree, env, stdio: ['ignore', output, output], detached: true });
  fs.closeSync(output);
  const stop = (): void => {
    if (child.pid !== undefined) process.kill(-child.pid, 'SIGTERM');
  };
  process.on('exit', stop);
  const [status] = await once(child, 'exit').finally(() => process.off('exit', stop));
  if (status === 0) return undefined;
  const last = fs.readFileSync(log).subarray(-QUOTED_BYTES).toString().trim().split('\n').at(-1);
  return `does not build${last ? ` (${last})` : ''}; see ${log}`;
}
