// A machine with one GPU: the vendor's unmodified drivers, on the stand-in kernel.

import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { $ } from 'zx';
import type { Codec } from '../../src/model/codec.ts';
import type { Stack } from '../../src/model/stack.ts';
import { packagePath } from '../../src/system/paths.ts';
import { buildDrivers } from '../emulated/lab/drivers.ts';
import { amdGpu, intelGpu } from '../emulated/lab/identities.ts';
import { writeTestbed } from '../emulated/lab/testbed.ts';
import { CHIPS, type Chip, factLines } from './chips.ts';
import { type Distribution, libraryFolder, unpackDrivers, type VaBuild } from './packages.ts';

export interface Machine {
  chip: Chip;
  va: VaBuild;
  /** Mesa's name for the manifest of its driver. A machine that differs from another only in VA-API goes without. */
  vulkan?: 'intel' | 'radeon';
}

export const MACHINES = {
  'tiger-lake': { chip: CHIPS['tiger-lake'], va: 'iHD non-free', vulkan: 'intel' },
  'tiger-lake-free': { chip: CHIPS['tiger-lake'], va: 'iHD free' },
  dg2: { chip: CHIPS.dg2, va: 'iHD non-free', vulkan: 'intel' },
  'dg2-free': { chip: CHIPS.dg2, va: 'iHD free' },
  rdna3: { chip: CHIPS.rdna3, va: 'radeonsi', vulkan: 'radeon' },
  rdna4: { chip: CHIPS.rdna4, va: 'radeonsi', vulkan: 'radeon' },
} satisfies Record<string, Machine>;

export interface Submissions {
  /** Those that decode or encode. */
  codec: number;
  all: number;
}

export interface RealDriverLab {
  stack: Stack;
  /** The VA-API encoders that get no size back, since the GPU reports it in memory whose layout is the firmware's. */
  muteEncoders: Codec[];
  /** What the drivers have submitted since the last call, in all processes. */
  takeSubmissions(): Submissions;
  dispose(): void;
}

/** The libraries to preload, in order. The kernel is built beside the emulated lab's, for the same stack. */
async function buildKernel(stack: Stack): Promise<string[]> {
  const { preload } = await buildDrivers(stack);
  const out = dirname(preload);
  const shell = $({ cwd: packagePath('test/real-drivers'), env: { ...process.env, ...stack.env } });
  await shell`flock ${join(out, 'lock')} ${stack.launcher} make --silent OUT=../../build/emulated/${basename(out)}`;
  return [join(out, 'libframeproof-kernel.so'), preload, 'libumockdev-preload.so.0'];
}

function writeMachine(dir: string, { kernelDriver, facts }: Chip): void {
  const card = kernelDriver === 'i915' ? intelGpu : amdGpu;
  const { deviceId, revision } = facts;
  mkdirSync(dir, { recursive: true });
  writeTestbed(join(dir, 'testbed'), [card({ deviceId, revision, renderMinor: 128, firmware: {} })]);
  writeFileSync(join(dir, 'chip'), `${factLines(facts).join('\n')}\n`);
  for (const name of ['submissions', 'kmsg']) writeFileSync(join(dir, name), '');
}

/** The lab keeps its files in `folder`, by default a new temporary one. */
export async function createRealDriverLab(
  machine: Machine,
  from: Distribution,
  folder?: string,
): Promise<RealDriverLab> {
  const base = from.stack;
  await unpackDrivers(from);
  const preloads = await buildKernel(base);
  const dir = folder ? resolve(folder) : mkdtempSync(join(tmpdir(), 'frameproof-real-'));
  const libraries = libraryFolder(from, machine.va);
  writeMachine(dir, machine.chip);
  const env = {
    FRAMEPROOF_STAND_IN_LAB: dir,
    FRAMEPROOF_KERNEL_LOG: join(dir, 'kmsg'),
    // This also makes Frameproof report the device as emulated.
    UMOCKDEV_DIR: join(dir, 'testbed'),
    LIBVA_DRIVERS_PATH: join(libraries, 'dri'),
    VK_DRIVER_FILES: `/usr/share/vulkan/icd.d/${machine.vulkan ?? 'no'}_icd.json`,
  };
  const loading = ['env', `LD_PRELOAD=${preloads.join(' ')}`, `LD_LIBRARY_PATH=${libraries}`];
  return {
    stack: { ...base, launcher: [...base.launcher, ...loading], env: { ...base.env, ...env } },
    muteEncoders: machine.chip.kernelDriver === 'i915' ? ['av1'] : [],
    takeSubmissions() {
      const letters = readFileSync(join(dir, 'submissions'), 'latin1');
      writeFileSync(join(dir, 'submissions'), '');
      return { codec: letters.replaceAll('o', '').length, all: letters.length };
    },
    dispose: () => rmSync(dir, { recursive: true, force: true }),
  };
}
