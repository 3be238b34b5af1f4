// GStreamer's own cache ignores ANV_DEBUG, RADV_* and CUDA altogether, so each environment gets a registry. A scan of
// every plugin takes seconds, so a new one starts as a copy of another, and only its hardware plugins are scanned.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { Stack } from '../model/stack.ts';
import { writeFileAtomically } from '../system/atomic-file.ts';
import { cachePath } from '../system/paths.ts';

/** Their elements depend on the devices and drivers at hand. */
export const HARDWARE_PLUGINS = ['va', 'vaapi', 'vulkan', 'nvcodec', 'qsv', 'msdk', 'amfcodec', 'v4l2codecs', 'hip'];

const DECIDES_PLUGINS = /^(GST_PLUGIN_(SYSTEM_)?PATH|LD_LIBRARY_PATH)/;
const DECIDES_ELEMENTS = /^(GST_|LIBVA_|VK_|ANV_|RADV_|MESA_|CUDA_|NV|LD_|DRI_PRIME$|XDG_DATA_)/;
const DECIDES_NONE =
  /^(GST_DEBUG|GST_GL_|GST_TRACERS|LIBVA_TRACE|LIBVA_MESSAGING|VK_LOADER_DEBUG|VK_APIDUMP|VK_KHRONOS_)/;
const UNUSED_MS = 7 * 24 * 3600 * 1000;

function fileFor(stack: Stack, decides: RegExp, extension: string): string {
  const settings = Object.entries({ ...process.env, ...stack.env }).filter(
    ([name]) => decides.test(name) && !DECIDES_NONE.test(name),
  );
  const key = createHash('sha256')
    .update(JSON.stringify([stack.launcher, settings.sort()]))
    .digest('hex');
  return cachePath('registries', `${key.slice(0, 16)}.${extension}`);
}

export function registryOf(stack: Stack): string {
  return stack.env.GST_REGISTRY ?? fileFor(stack, DECIDES_ELEMENTS, 'bin');
}

function removeOldRegistries(folder: string): void {
  for (const name of fs.existsSync(folder) ? fs.readdirSync(folder) : []) {
    const writtenAt = fs.statSync(path.join(folder, name), { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    if (Date.now() - writtenAt > UNUSED_MS) fs.rmSync(path.join(folder, name), { force: true });
  }
}

/** A cache that cannot be read or written only costs time. */
function copyIfPossible(from: string, to: string): void {
  try {
    writeFileAtomically(to, fs.readFileSync(from));
  } catch {}
}

/** Calls `load`, which starts GStreamer and, if it is told that the registry is stale, scans the hardware plugins. */
export async function withRegistry(
  stack: Stack,
  fresh: boolean,
  load: (isStale: boolean) => Promise<void>,
): Promise<void> {
  // A registry that the stack names is for the stack to keep fresh.
  if (stack.env.GST_REGISTRY) return load(false);
  const file = registryOf(stack);
  const seed = fileFor(stack, DECIDES_PLUGINS, 'seed');
  const scanned = `${file}.scanned`;
  if (!fresh && fs.existsSync(file) && fs.existsSync(scanned)) return load(false);
  fs.rmSync(scanned, { force: true });
  removeOldRegistries(path.dirname(file));
  if (!fs.existsSync(file)) copyIfPossible(seed, file);
  await load(fs.existsSync(file));
  copyIfPossible(file, seed);
  copyIfPossible('/dev/null', scanned);
}
