import { copyFileSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { type Stack, SYSTEM_STACK } from '../../src/model/stack.ts';
import { writeFileAtomically } from '../../src/system/atomic-file.ts';
import type { EmulatedDevice } from './lab/device.ts';
import { deviceFile } from './lab/device-file.ts';
import { buildDrivers, type Drivers } from './lab/drivers.ts';
import { writeTestbed } from './lab/testbed.ts';

export type { CodecSupport, EmulatedCodec, EmulatedDevice, Fault, FaultKind } from './lab/device.ts';
export { amdGpu, intelGpu, nvidiaGpu, withDecoder, withoutCodec, withVp8 } from './lab/identities.ts';

export interface LabOptions {
  devices: EmulatedDevice[];
  stack?: Stack;
  /** Where the lab keeps its files; by default a new temporary folder. */
  dir?: string;
}

export interface Lab {
  /** The given stack, with the emulated devices in place of any real ones. */
  stack: Stack;
  dir: string;
  kernelLogPath: string;
  /** Takes effect in processes started afterwards. Lost devices come back, and attempts are counted from 0 again. */
  setDevices(devices: EmulatedDevice[]): void;
  dispose(): void;
}

const LAB_FILES = ['devices', 'state', 'testbed', 'icd', 'lib', 'share', 'kmsg'];

function emptyFolder(folder: string): void {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
}

/** The loader makes a physical device of each copy of the manifest. One without a device behind it stays lavapipe. */
function writeVulkanManifests(folder: string, drivers: Drivers, devices: EmulatedDevice[]): void {
  const emulated = devices.filter((device) => device.vulkan && drivers.layerManifest);
  const names = emulated.length > 0 ? emulated.map((device) => `emulated-${device.renderMinor}`) : ['lavapipe'];
  emptyFolder(folder);
  for (const name of names) copyFileSync(drivers.lavapipeManifest, join(folder, `${name}.json`));
}

function linkNvidiaLibraries(folder: string, { nvidiaLibrary }: Drivers, devices: EmulatedDevice[]): void {
  emptyFolder(folder);
  if (!nvidiaLibrary || !devices.some(({ nvcodec }) => nvcodec)) return;
  for (const name of ['libcuda', 'libnvcuvid', 'libnvidia-encode'])
    symlinkSync(nvidiaLibrary, join(folder, `${name}.so.1`));
}

/**
 * The layer stands in for a driver, so it must lie below any layer that a client turns on. The loader's settings file
 * can say so, and its environment variables cannot.
 */
function writeLoaderSettings(dataFolder: string, { layerManifest }: Drivers): void {
  if (!layerManifest) return;
  const layers = [
    { control: 'unordered_layer_location' },
    { control: 'on', name: 'VK_LAYER_FRAMEPROOF_emulated_video', path: layerManifest },
  ];
  writeFileAtomically(
    join(dataFolder, 'vulkan/loader_settings.d/vk_loader_settings.json'),
    JSON.stringify({ file_format_version: '1.0.0', settings: { layers } }),
  );
}

function labStack(base: Stack, drivers: Drivers, dir: string): Stack {
  const preload = [drivers.preload, 'libumockdev-preload.so.0', base.env.LD_PRELOAD ?? ''].join(' ').trim();
  return {
    ...base,
    // Set after the launcher, which is a program of the host and may not be able to load the stack's libraries.
    launcher: [...base.launcher, 'env', `LD_PRELOAD=${preload}`],
    env: {
      ...base.env,
      FRAMEPROOF_EMULATED_LAB: dir,
      FRAMEPROOF_KERNEL_LOG: join(dir, 'kmsg'),
      UMOCKDEV_DIR: join(dir, 'testbed'),
      LD_LIBRARY_PATH: [join(dir, 'lib'), base.env.LD_LIBRARY_PATH].filter(Boolean).join(':'),
      LIBVA_DRIVERS_PATH: drivers.vaFolder,
      VK_DRIVER_FILES: join(dir, 'icd'),
      XDG_DATA_HOME: join(dir, 'share'),
      // Mesa would otherwise try its hardware drivers on the nodes.
      LIBGL_ALWAYS_SOFTWARE: '1',
    },
  };
}

export async function createLab({ devices, stack = SYSTEM_STACK, dir: chosenDir }: LabOptions): Promise<Lab> {
  const drivers = await buildDrivers(stack);
  const dir = chosenDir ? resolve(chosenDir) : mkdtempSync(join(tmpdir(), 'frameproof-lab-'));
  const lab: Lab = {
    stack: labStack(stack, drivers, dir),
    dir,
    kernelLogPath: join(dir, 'kmsg'),
    setDevices(next) {
      writeFileAtomically(join(dir, 'devices'), deviceFile(next));
      emptyFolder(join(dir, 'state'));
      writeTestbed(join(dir, 'testbed'), next);
      writeVulkanManifests(join(dir, 'icd'), drivers, next);
      linkNvidiaLibraries(join(dir, 'lib'), drivers, next);
    },
    dispose() {
      const own = chosenDir ? LAB_FILES.map((name) => join(dir, name)) : [dir];
      for (const path of own) rmSync(path, { recursive: true, force: true });
    },
  };
  try {
    lab.setDevices(devices);
    writeFileSync(lab.kernelLogPath, '');
    writeLoaderSettings(join(dir, 'share'), drivers);
  } catch (error) {
    lab.dispose();
    throw error;
  }
  return lab;
}
