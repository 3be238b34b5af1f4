// src/targets: building the matrix of targets, and proving that a target did its own work.

import picomatch from 'picomatch';
import type { Device } from '../model/device.ts';
import { LINKED_FRAMEWORKS } from '../model/framework.ts';
import { type Stack, SYSTEM_STACK } from '../model/stack.ts';
import type { Target } from '../model/target.ts';
import type { Config } from '../system/config/config.ts';
import { InputError, messageOf } from '../system/errors.ts';
import { addonsOf } from '../system/setup/addons.ts';
import { didYouMean } from '../system/suggest.ts';
import { configuredTarget } from './configured.ts';
import { UnprobedGpu } from './devices/inventory.ts';
import type { DeadTarget } from './doctor/dead-targets.ts';
import { discoverGpus, type GpuSearch } from './gpus.ts';
import { type Found, softwareTargets } from './software.ts';

const PROBE_SECONDS = 30;

export interface Matrix extends Found {
  /** By stack. */
  devices: Record<string, Device[]>;
  /** The software targets of the system stack, selected or not: where answers come from. */
  references: Target[];
  /** Those that the globs select, and whose driver is broken. */
  dead: DeadTarget[];
  /** Of the config's `require`: those that match nothing, and that the globs do not plainly leave out. */
  missing: string[];
}

/** The system stack first. */
export function stacksOf(config: Config): [Stack, ...Stack[]] {
  const isSystem = ({ id }: Stack): boolean => id === SYSTEM_STACK.id;
  return [config.stacks.find(isSystem) ?? SYSTEM_STACK, ...config.stacks.filter((stack) => !isSystem(stack))];
}

export function matchesGlob(id: string, glob: string): boolean {
  return id === glob || (glob !== '' && picomatch.isMatch(id, glob));
}

/** No glob at all selects everything. */
function selects(globs: readonly string[], id: string): boolean {
  return globs.length === 0 || globs.some((glob) => matchesGlob(id, glob));
}

/** False only where no id can match both. */
function mayOverlap(a: string, b: string): boolean {
  const [startOfA = '', startOfB = ''] = [a, b].map((glob) => glob.split(/[*?[{(!]/)[0]);
  if (startOfA === a || startOfB === b) return matchesGlob(a, b) || matchesGlob(b, a);
  return startOfA.startsWith(startOfB) || startOfB.startsWith(startOfA);
}

function idOnStack(id: string, stack: Stack): string {
  return stack.id === SYSTEM_STACK.id ? id : `${id}@${stack.id}`;
}

/** Probing GPUs and other stacks is slow, and is spared where the globs plainly name something else. */
function scopeOf(stack: Stack, globs: readonly string[], config: Config): 'nothing' | 'software' | 'all' {
  if (globs.length === 0) return 'all';
  const open = globs.filter((glob) => {
    const isLiteral = !picomatch.scan(glob).isGlob;
    if (config.targets.some(({ id }) => id === glob)) return false;
    return !isLiteral || (glob.split('@')[1] ?? SYSTEM_STACK.id) === stack.id;
  });
  if (open.length === 0) return 'nothing';
  return open.every((glob) => glob.startsWith('sw-')) ? 'software' : 'all';
}

type FoundOnStack = Found & { devices: Device[]; dead: DeadTarget[] };

/** The software targets go on where GPUs cannot be probed at all, unless a run would then pass over a GPU. */
async function gpusOn(stack: Stack, search: GpuSearch, isForRun: boolean): Promise<FoundOnStack> {
  try {
    const found = await discoverGpus(stack, search);
    const place = stack.id === SYSTEM_STACK.id ? '' : ` (${stack.id} stack)`;
    return { ...found, problems: found.problems.map((text) => `${text}${place}`) };
  } catch (error) {
    const problem = `no GPU was probed on the ${stack.id} stack: ${messageOf(error)}`;
    if (isForRun && error instanceof UnprobedGpu)
      throw new InputError(`${problem}\nThis machine has one. To run without it, pass --target 'sw-*'.`);
    return { devices: [], targets: [], dead: [], problems: [problem] };
  }
}

export function probeTimeoutMs(config: Config): number {
  return (config.timeout ?? PROBE_SECONDS) * 1000;
}

function joined(stack: Stack, software: Found, gpus?: FoundOnStack): FoundOnStack {
  const targets = [...software.targets, ...(gpus?.targets ?? [])];
  const onStack = <Named extends { id: string }>(target: Named): Named => ({
    ...target,
    id: idOnStack(target.id, stack),
  });
  return {
    targets: targets.map(onStack),
    dead: (gpus?.dead ?? []).map((one) => ({ ...one, target: onStack(one.target) })),
    devices: gpus?.devices ?? [],
    problems: [...software.problems, ...(gpus?.problems ?? [])],
  };
}

/** The stacks that the globs may select from. Of their GPUs' targets, it has those that `needed` selects. */
async function probeStacks(
  config: Config,
  globs: readonly string[],
  needed: readonly string[],
  isForRun: boolean,
): Promise<Matrix> {
  const stacks = stacksOf(config);
  await addonsOf(stacks[0]);
  const matrix: Matrix = { targets: [], problems: [], dead: [], devices: {}, references: [], missing: [] };
  for (const stack of stacks) {
    const scope = scopeOf(stack, globs, config);
    if (scope === 'nothing' && stack !== stacks[0]) continue;
    const alongside = softwareTargets(stack);
    const isWanted = (id: string): boolean => selects(needed, idOnStack(id, stack));
    const search = { timeoutMs: probeTimeoutMs(config), isWanted, alongside };
    const gpus = scope === 'all' ? await gpusOn(stack, search, isForRun) : undefined;
    const software = await alongside;
    if (stack === stacks[0]) matrix.references = software.targets;
    if (scope === 'nothing') continue;
    const { targets, dead, devices, problems } = joined(stack, software, gpus);
    matrix.targets.push(...targets);
    matrix.dead.push(...dead);
    matrix.problems.push(...problems);
    matrix.devices[stack.id] = devices;
  }
  return matrix;
}

function noSuchTarget(glob: string, config: Config, { targets, problems }: Matrix): InputError {
  const software = stacksOf(config).flatMap((stack) =>
    LINKED_FRAMEWORKS.map((framework) => idOnStack(`sw-${framework}`, stack)),
  );
  const known = [...software, ...[...targets, ...config.targets].map(({ id }) => id)];
  const hint = didYouMean(
    glob,
    known.filter((id) => id !== glob),
  );
  return new InputError(
    [`no target matches "${glob}"${hint} ("frameproof devices" lists them)`, ...problems].join('\n'),
  );
}

/**
 * Every target, or those that match the globs. A glob that matches nothing is an error. With `expected`, the ids of
 * targets that ought to exist, a glob may match only those or dead targets, which the caller must then report.
 */
export async function discoverTargets(
  config: Config,
  globs: readonly string[] = [],
  expected?: readonly string[],
): Promise<Matrix> {
  const stacks = stacksOf(config);
  const isForRun = expected !== undefined;
  const required = config.require.filter((one) => globs.length === 0 || globs.some((glob) => mayOverlap(glob, one)));
  const matrix = await probeStacks(config, globs, globs.length > 0 ? [...globs, ...required] : [], isForRun);
  const isWanted = ({ id }: { id: string }): boolean => selects(globs, id);
  for (const entry of config.targets.filter(isWanted)) {
    if (matrix.targets.some(({ id }) => id === entry.id))
      throw new InputError(`${config.file}: the target id "${entry.id}" is that of a built-in target`);
    matrix.targets.push(await configuredTarget(entry, config, stacks));
  }
  const absent = expected ? [...expected, ...matrix.dead.map(({ target }) => target.id)] : [];
  const ids = [...matrix.targets.map(({ id }) => id), ...absent];
  const unmatched = globs.find((glob) => !ids.some((id) => matchesGlob(id, glob)));
  if (unmatched !== undefined) {
    // What was meant may be among the targets that were not tried.
    const hasDevices = Object.values(matrix.devices).flat().length > 0;
    throw noSuchTarget(unmatched, config, hasDevices ? await probeStacks(config, globs, [], isForRun) : matrix);
  }
  const found = [...matrix.targets, ...config.targets];
  const missing = required.filter((one) => !found.some(({ id }) => matchesGlob(id, one)));
  const dead = matrix.dead.filter(({ target }) => isWanted(target));
  return { ...matrix, targets: matrix.targets.filter(isWanted), dead, missing };
}
