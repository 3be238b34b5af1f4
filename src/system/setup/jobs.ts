import { createHash, randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import pLimit from 'p-limit';
import type { Stack } from '../../model/stack.ts';
import { writeFileAtomically } from '../atomic-file.ts';
import { messageOf } from '../errors.ts';
import { whileLocked } from '../lock.ts';
import { buildFolder } from '../paths.ts';
import { runIn } from '../stack-command.ts';

const compilers = pLimit(os.availableParallelism());

/** A build step. Its product is named after everything that goes into it, so what exists is up to date. */
export interface BuildJob {
  product: string;
  /** The command, less `-o PRODUCT`. */
  words: string[];
  needs: BuildJob[];
  /** A file that the command reads, and that is written for it. */
  generated?: { file: string; text: string };
}

/** `inputs` is everything that decides the product. */
export function productPath(name: string, inputs: unknown): string {
  const digest = createHash('sha256').update(JSON.stringify(inputs)).digest('hex').slice(0, 16);
  return path.join(buildFolder(), 'native', `${digest}-${name}`);
}

async function execute(stack: Stack, { product, words, generated }: BuildJob): Promise<void> {
  if (fs.existsSync(product)) return;
  if (generated && !fs.existsSync(generated.file)) writeFileAtomically(generated.file, generated.text);
  const partial = `${product}.${randomUUID()}`;
  try {
    await runIn(stack, [...words, '-o', partial]);
    fs.renameSync(partial, product);
  } finally {
    fs.rmSync(partial, { force: true });
  }
}

/** Makes what is missing, in parallel. Gives each job's failure, or undefined, once all have ended. */
export async function makeAll(stack: Stack, jobs: readonly BuildJob[]): Promise<(string | undefined)[]> {
  const started = new Map<string, Promise<void>>();
  const make = (job: BuildJob): Promise<void> => {
    if (fs.existsSync(job.product)) return Promise.resolve();
    const made =
      started.get(job.product) ??
      Promise.all(job.needs.map(make)).then(() => compilers(() => whileLocked(job.product, () => execute(stack, job))));
    started.set(job.product, made);
    return made;
  };
  const failures = jobs.map((job) => make(job).then(() => undefined, messageOf));
  await Promise.allSettled(started.values());
  return Promise.all(failures);
}
