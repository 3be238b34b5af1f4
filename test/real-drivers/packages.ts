// Debian's VA-API drivers, unpacked into the cache folder. The Vulkan drivers are part of the stack.

import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { $ } from 'zx';
import { otherRelease, UNSTABLE } from '../../scripts/other-debian/releases.ts';
import { configuredMirror } from '../../scripts/other-debian/root.ts';
import { type Stack, SYSTEM_STACK } from '../../src/model/stack.ts';
import { whileLocked } from '../../src/system/lock.ts';
import { cachePath } from '../../src/system/paths.ts';
import { otherStack } from '../emulated/other-stack.ts';

/** Each is unpacked apart, because the two builds of iHD have the same file. */
const PACKAGES = {
  'iHD non-free': ['intel-media-va-driver-non-free', 'libigdgmm12'],
  'iHD free': ['intel-media-va-driver', 'libigdgmm12'],
  radeonsi: ['mesa-va-drivers', 'mesa-libgallium'],
};

export type VaBuild = keyof typeof PACKAGES;

const LIBRARIES = 'usr/lib/x86_64-linux-gnu';
const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';

/** A Debian release that has the vendors' drivers, and the stack that runs it. */
export interface Distribution {
  codename: string;
  stack: Stack;
}

/** Whichever of the host and the other release is Debian 13. Intel's drivers are built for x86 only. */
export function debian13(): Distribution | undefined {
  const other = otherRelease();
  const stack = other?.version === 12 ? SYSTEM_STACK : otherStack();
  return stack && process.arch === 'x64' ? { codename: 'trixie', stack } : undefined;
}

export function debianUnstable(): Distribution | undefined {
  const stack = otherStack(UNSTABLE);
  return stack && process.arch === 'x64' ? { codename: UNSTABLE.codename, stack } : undefined;
}

const topFolder = ({ codename }: Distribution): string => cachePath(`real-drivers-${codename}`);
const folderOf = (from: Distribution, build: string): string => join(topFolder(from), build.replace(' ', '-'));

export function libraryFolder(from: Distribution, build: VaBuild): string {
  return join(folderOf(from, build), LIBRARIES);
}

/** The options that make apt read the release from the machine's own mirror, and keep all its state in `folder`. */
async function privateApt({ codename }: Distribution, folder: string): Promise<string[]> {
  const mirror = await configuredMirror();
  for (const name of ['lists/partial', 'cache', 'empty']) await mkdir(join(folder, name), { recursive: true });
  await writeFile(join(folder, 'sources.list'), `deb [signed-by=${KEYRING}] ${mirror} ${codename} main non-free\n`);
  await writeFile(join(folder, 'status'), '');
  const places = {
    'Etc::SourceList': 'sources.list',
    'Etc::SourceParts': 'empty',
    'State::Lists': 'lists',
    'State::Status': 'status',
    Cache: 'cache',
  };
  return Object.entries(places).map(([name, place]) => `--option=Dir::${name}=${join(folder, place)}`);
}

async function unpack(packages: string[], apt: string[], work: string, into: string): Promise<void> {
  const archives = await mkdtemp(join(work, 'archives-'));
  const root = join(archives, 'root');
  await $({ cwd: archives })`apt-get ${apt} download ${packages}`;
  for (const name of await readdir(archives)) await $`dpkg-deb --extract ${join(archives, name)} ${root}`;
  await rename(root, into);
}

/** Installs nothing, and does nothing if the drivers are there. */
export function unpackDrivers(from: Distribution): Promise<void> {
  return whileLocked(topFolder(from), async () => {
    const missing = Object.entries(PACKAGES).filter(([build]) => !existsSync(folderOf(from, build)));
    if (missing.length === 0) return;
    const work = join(topFolder(from), 'unfinished');
    await rm(work, { recursive: true, force: true });
    try {
      const apt = await privateApt(from, work);
      await $`apt-get ${apt} --error-on=any update`;
      for (const [build, packages] of missing) await unpack(packages, apt, work, folderOf(from, build));
    } finally {
      await rm(work, { recursive: true, force: true });
    }
  });
}
