// suites: the built-in suites, one folder each.
import type { Suite } from '../src/engine/suite.ts';

/** Each has a spec, `NAME/NAME.spec.ts`. A process loads only those that it runs. */
const LOADERS: Readonly<Record<string, () => Promise<Suite>>> = {
  decode: async () => (await import('./decode/suite.ts')).decode,
  encode: async () => (await import('./encode/suite.ts')).encode,
  composite: async () => (await import('./composite/suite.ts')).composite,
  process: async () => (await import('./process/suite.ts')).processSuite,
  timestamps: async () => (await import('./timestamps/suite.ts')).timestamps,
  timecodes: async () => (await import('./timecodes/suite.ts')).timecodes,
  regressions: async () => (await import('./regressions/suite.ts')).regressions,
  recovery: async () => (await import('./recovery/suite.ts')).recovery,
};

export const SUITE_NAMES: readonly string[] = Object.keys(LOADERS);

export function loadSuite(name: string): Promise<Suite> {
  const load = SUITE_NAMES.includes(name) ? LOADERS[name] : undefined;
  if (!load) throw new Error(`there is no built-in suite "${name}"`);
  return load();
}

export function allSuites(): Promise<Suite[]> {
  return Promise.all(SUITE_NAMES.map(loadSuite));
}
