import { mkdir } from 'node:fs/promises';
import { $ } from 'zx';
import { packages } from './packages.ts';
import type { Release } from './releases.ts';

const dpkgOptions = [
  'force-unsafe-io',
  'path-exclude=/usr/share/doc/*',
  'path-exclude=/usr/share/man/*',
  'path-exclude=/usr/share/locale/*',
];

export async function configuredMirror(): Promise<string> {
  const filters = ['Origin: Debian', 'Label: Debian', 'Identifier: Packages'];
  const [mirror] = await $`apt-get indextargets --format ${'$(REPO_URI)'} ${filters}`.lines();
  if (!mirror) throw new Error('apt knows no Debian mirror; run "apt-get update" first');
  return mirror;
}

/** mmdebstrap ignores the host's apt configuration, which may be the only way to the mirror. */
async function transportOptions(): Promise<string[]> {
  const settings = await $`apt-config dump`.lines();
  return settings.filter((line) => /^Acquire::(https?::|Retries |Check-Valid-Until |Check-Date )/i.test(line));
}

/** Installs the release into `root`, which must not exist yet. */
export async function buildRoot(release: Release, root: string): Promise<void> {
  const options = [
    '--variant=essential',
    `--include=${packages.join(',')}`,
    ...dpkgOptions.map((option) => `--dpkgopt=${option}`),
    ...(await transportOptions()).map((option) => `--aptopt=${option}`),
    release.codename,
  ];
  const mirror = await configuredMirror();
  await mkdir(root);
  if (process.getuid?.() === 0) {
    await $`mmdebstrap ${options} ${root} ${mirror}`;
  } else {
    // Written directly, the files would belong to subordinate ids and their owner could not delete them.
    await $`mmdebstrap --format=tar ${options} - ${mirror} | tar --extract --exclude=./dev --directory ${root}`;
  }
}
