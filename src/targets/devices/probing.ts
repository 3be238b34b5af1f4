import { Engine, EngineFailure } from '../../engine/engine.ts';
import type { Stack } from '../../model/stack.ts';
import { messageOf } from '../../system/errors.ts';

export interface ProbeOptions {
  timeoutMs: number;
  freshRegistry?: boolean;
}

export interface Failure {
  how: 'error' | 'crash' | 'timeout';
  message: string;
}

export type Probed<T> = { value: T; failure?: undefined } | { value?: undefined; failure: Failure };

export async function probed<T>(call: Promise<T>): Promise<Probed<T>> {
  try {
    return { value: await call };
  } catch (error) {
    return { failure: { how: error instanceof EngineFailure ? error.status : 'error', message: messageOf(error) } };
  }
}

/** Completes a sentence whose subject is the driver or library that was asked. */
export function failureText({ how, message }: Failure): string {
  const verb = { error: 'failed', crash: 'crashed', timeout: 'hung' }[how];
  return `${verb} when probed: ${message.trim().split('\n')[0]}`;
}

export function isMissingLibrary({ message }: Failure): boolean {
  return message.includes('cannot open shared object file');
}

export function withEnv(stack: Stack, env: Stack['env']): Stack {
  return { ...stack, env: { ...stack.env, ...env } };
}

export async function inEngine<T>(
  stack: Stack,
  options: ProbeOptions,
  use: (engine: Engine) => Promise<T>,
): Promise<T> {
  const engine = new Engine(stack, options);
  try {
    return await use(engine);
  } finally {
    await engine.stop();
  }
}
