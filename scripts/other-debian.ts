// Builds the other supported Debian release as a root folder and describes it as a stack, for the tests that compare
// two GStreamer and FFmpeg versions or need Vulkan Video. With the argument `unstable`, it builds Debian unstable.

import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readdir, rename, writeFile } from 'node:fs/promises';
import { homedir, tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { $, which } from 'zx';
import { lock } from '../src/system/lock.ts';
import { launcherFor } from './other-debian/launcher.ts';
import { packages } from './other-debian/packages.ts';
import { otherRelease, type Release, releaseFolder, stackFile, UNSTABLE } from './other-debian/releases.ts';
import { buildRoot } from './other-debian/root.ts';

async function requireTools(): Promise<void> {
  for (const tool of ['mmdebstrap', 'bwrap']) {
    if (!(await which(tool, { nothrow: true }))) {
      throw new Error(`${tool} is missing; install it with "apt-get install mmdebstrap bubblewrap"`);
    }
  }
}

async function ensureRoot(release: Release): Promise<string> {
  const key = createHash('sha256').update(packages.toSorted().join()).digest('hex').slice(0, 12);
  const root = join(releaseFolder(release), `root-${key}`);
  if (existsSync(root)) return root;
  console.log(`Building Debian ${release.version} in ${root}`);
  const unfinished = `${root}.unfinished`;
  await remove(unfinished);
  await buildRoot(release, unfinished);
  await rename(unfinished, root);
  return root;
}

/** An interrupted mmdebstrap can leave the host's /dev and /sys mounted inside its folder. */
async function remove(folder: string): Promise<void> {
  await $`rm --recursive --force --one-file-system ${folder}`;
}

async function register(release: Release, root: string): Promise<void> {
  const launcher = launcherFor(root, [tmpdir(), '/var/tmp', homedir(), releaseFolder(release), process.cwd()]);
  const stack = { version: 1, id: release.stackId, launcher, env: {}, node: '/usr/bin/node' };
  const file = stackFile(release);
  const [gstreamer] = await $`${launcher} pkg-config --modversion gstreamer-1.0`.lines();
  await writeFile(`${file}.unfinished`, `${JSON.stringify(stack, null, 2)}\n`);
  await rename(`${file}.unfinished`, file);
  console.log(`Stack "${stack.id}" is Debian ${release.version} with GStreamer ${gstreamer}: ${file}`);
}

async function removeOutdatedRoots(folder: string, current: string): Promise<void> {
  for (const name of await readdir(folder)) {
    if (name.startsWith('root-') && name !== basename(current)) await remove(join(folder, name));
  }
}

async function main(): Promise<void> {
  const [name] = process.argv.slice(2);
  if (name !== undefined && name !== 'unstable') throw new Error(`the only argument is "unstable", not "${name}"`);
  const release = name ? UNSTABLE : otherRelease();
  if (!release) throw new Error('the other Debian release can only be built on Debian 12 or 13');
  await requireTools();
  const folder = releaseFolder(release);
  await mkdir(folder, { recursive: true });
  const unlock = await lock(folder, { staleMs: 60_000 });
  try {
    const root = await ensureRoot(release);
    await register(release, root);
    await removeOutdatedRoots(folder, root);
  } finally {
    await unlock();
  }
}

try {
  await main();
} catch (error) {
  console.error(`other-debian: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 2;
}
