import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { Stack } from '../../../src/model/stack.ts';
import { packagePath } from '../../../src/system/paths.ts';

export interface Drivers {
  vaFolder: string;
  preload: string;
  lavapipeManifest: string;
  /** Absent where the stack's Vulkan headers are older than Vulkan Video encoding. */
  layerManifest?: string;
  /** It stands in for all three of NVIDIA's libraries. Absent where the host lacks their headers. */
  nvidiaLibrary?: string;
}

const NVIDIA_HEADERS = '/usr/include/ffnvcodec';

/** Brings the drivers up to date with the stack's own compiler and libraries. */
export async function buildDrivers(stack: Stack): Promise<Drivers> {
  // One checkout can be used from several systems, such as a host and a container.
  const system = JSON.stringify([readFileSync('/etc/os-release', 'utf8'), stack.launcher]);
  const key = createHash('sha256').update(system).digest('hex').slice(0, 12);
  const out = packagePath('build/emulated', key);
  mkdirSync(out, { recursive: true });
  // Those of any release will do, so the other stacks need no package of their own.
  if (existsSync(NVIDIA_HEADERS))
    cpSync(NVIDIA_HEADERS, join(out, 'include/ffnvcodec'), { recursive: true, force: false });
  // make cannot handle spaces in names, so it is given only paths relative to the sources.
  const make = ['make', '--silent', '--jobs=2', `OUT=../../build/emulated/${key}`];
  await promisify(execFile)('flock', [join(out, 'lock'), ...stack.launcher, ...make], {
    cwd: packagePath('test/emulated'),
    env: { ...process.env, ...stack.env },
  });
  const layerManifest = join(out, 'vulkan/layer.json');
  const nvidiaLibrary = join(out, 'nvidia/libcuda.so.570.86.16');
  return {
    nvidiaLibrary: existsSync(nvidiaLibrary) ? nvidiaLibrary : undefined,
    vaFolder: join(out, 'va'),
    preload: join(out, 'libframeproof-drm.so'),
    lavapipeManifest: join(out, 'lavapipe.json'),
    layerManifest: existsSync(layerManifest) ? layerManifest : undefined,
  };
}
