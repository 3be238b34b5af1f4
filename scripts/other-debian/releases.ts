import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { cachePath } from '../../src/system/paths.ts';

export interface Release {
  version: number | 'unstable';
  codename: string;
  stackId: 'newer' | 'older' | 'unstable';
}

/** It changes daily, so it is built only on request. */
export const UNSTABLE: Release = { version: 'unstable', codename: 'unstable', stackId: 'unstable' };

const otherReleaseByHost: Record<string, Release> = {
  bookworm: { version: 13, codename: 'trixie', stackId: 'newer' },
  trixie: { version: 12, codename: 'bookworm', stackId: 'older' },
};

/** The supported Debian release that this machine does not run; undefined on any other system. */
export function otherRelease(): Release | undefined {
  const codename = /^VERSION_CODENAME="?(\w+)/m.exec(readFileSync('/etc/os-release', 'utf8'))?.[1];
  return otherReleaseByHost[codename ?? ''];
}

export function releaseFolder(release: Release): string {
  return cachePath(`debian-${release.version}`);
}

export function stackFile(release: Release): string {
  return join(releaseFolder(release), 'stack.json');
}
