import { $ } from 'zx';
import { median } from '../../src/system/collections.ts';
import { packagePath } from '../../src/system/paths.ts';

export interface Row {
  work: string;
  ours: string;
  beside: string;
  /** The ratio of the two, or where nothing stands beside it, our own figure. */
  figure: number;
  target?: { atLeast: number } | { atMost: number };
}

export const FRAMEPROOF = [process.execPath, packagePath('bin/frameproof.js')];

export async function secondsOf(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

/** Median seconds of each, after a round to warm up. They take turns, so that a change of load falls on all alike. */
export async function sideBySide<const Works extends readonly (() => unknown)[]>(
  rounds: number,
  works: Works,
): Promise<{ [Index in keyof Works]: number }> {
  const times = works.map((): number[] => []);
  for (let round = 0; round <= rounds; round++)
    for (const [index, work] of works.entries()) times[index]?.push(await secondsOf(work));
  return times.map((all) => median(all.slice(1))) as { [Index in keyof Works]: number };
}

/** Exit status 1 only says that some vector failed. */
export async function runQuietly(words: readonly string[], cwd?: string): Promise<string> {
  const { exitCode, stdout, stderr } = await $({ nothrow: true, quiet: true, cwd })`${words}`;
  if (exitCode !== 0 && exitCode !== 1) throw new Error(`${words.join(' ')} exited ${exitCode}:\n${stdout}${stderr}`);
  return stdout;
}

export function inSeconds(seconds: number): string {
  return `${seconds.toFixed(2)} s`;
}
