import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { Stack } from '../model/stack.ts';
import { cachePath } from '../system/paths.ts';

const DECIDES_ELEMENTS = /^(GST_|LIBVA_|VK_|ANV_|RADV_|MESA_|CUDA_|NV|LD_|DRI_PRIME$|XDG_DATA_)/;
const DECIDES_NONE =
  /^(GST_DEBUG|GST_GL_|GST_TRACERS|LIBVA_TRACE|LIBVA_MESSAGING|VK_LOADER_DEBUG|VK_APIDUMP|VK_KHRONOS_)/;
const UNUSED_MS = 7 * 24 * 3600 * 1000;

/** GStreamer's own cache ignores ANV_DEBUG, RADV_* and CUDA altogether, so each environment gets a registry. */
export function registryOf(stack: Stack, fresh: boolean): string {
  if (stack.env.GST_REGISTRY) return stack.env.GST_REGISTRY;
  const settings = Object.entries({ ...process.env, ...stack.env })
    .filter(([name]) => DECIDES_ELEMENTS.test(name) && !DECIDES_NONE.test(name))
    .sort();
  const key = createHash('sha256')
    .update(JSON.stringify([stack.launcher, settings]))
    .digest('hex')
    .slice(0, 16);
  const file = cachePath('registries', `${key}.bin`);
  if (fresh) fs.rmSync(file, { force: true });
  if (!fs.existsSync(file)) removeOldRegistries(path.dirname(file));
  return file;
}

function removeOldRegistries(folder: string): void {
  for (const name of fs.existsSync(folder) ? fs.readdirSync(folder) : []) {
    const writtenAt = fs.statSync(path.join(folder, name), { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    if (Date.now() - writtenAt > UNUSED_MS) fs.rmSync(path.join(folder, name), { force: true });
  }
}
