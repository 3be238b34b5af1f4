import { execFile } from 'node:child_process';
import type { Stack } from '../model/stack.ts';

export interface Command {
  file: string;
  args: string[];
  env: NodeJS.ProcessEnv;
}

export function commandIn(stack: Stack, words: readonly string[], env: Record<string, string> = {}): Command {
  const [file = '', ...args] = [...stack.launcher, ...words];
  return { file, args, env: { ...process.env, ...stack.env, ...env } };
}

/** Runs a short command inside a stack and gives its standard output. */
export function runIn(stack: Stack, words: readonly string[]): Promise<string> {
  const { file, args, env } = commandIn(stack, words);
  return new Promise((resolve, reject) => {
    const child = execFile(file, args, { env, maxBuffer: 2 ** 26 }, (error, output, complaints) => {
      if (!error) resolve(output);
      else reject(new Error(error.code === 'ENOENT' ? `${file}: no such program` : complaints.trim() || error.message));
    });
    child.stdin?.end();
  });
}
