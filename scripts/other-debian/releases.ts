import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

export interface Release {
  version: number;
  codename: string;
  stackId: 'newer' | 'older';
}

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
  return join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'frameproof', `debian-${release.version}`);
}

export function stackFile(release: Release): string {
  return join(releaseFolder(release), 'stack.json');
}
