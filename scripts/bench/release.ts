// The first release, taken from the project's own history, as a yardstick.
import fs from 'node:fs';
import path from 'node:path';
import { $ } from 'zx';
import { buildFolder, packagePath } from '../../src/system/paths.ts';

export const RELEASE = '91030ad';

/** One copy of Frameproof. */
export interface Installation {
  root: string;
  /** Its own, since releases may keep different things under one name. */
  cache: string;
}

/** The words that start its `frameproof`. */
export function programOf({ root, cache }: Installation): string[] {
  return ['env', `XDG_CACHE_HOME=${cache}`, process.execPath, path.join(root, 'bin/frameproof.js')];
}

/** It is kept, with its addons, for the next time. */
async function releaseRoot(): Promise<string | undefined> {
  const root = path.join(buildFolder(), 'releases', RELEASE);
  const dependencies = path.join(root, 'node_modules');
  if (fs.existsSync(dependencies)) return root;
  const git = $({ cwd: packagePath(), quiet: true });
  if (!(await git`git cat-file -e ${RELEASE}`.nothrow()).ok) return undefined;
  fs.rmSync(root, { recursive: true, force: true });
  fs.mkdirSync(root, { recursive: true });
  await git`git archive ${RELEASE} | tar -x -C ${root}`;
  fs.symlinkSync(packagePath('node_modules'), dependencies);
  return root;
}

/** This checkout and the release, with empty caches in `folder`. None where the history lacks the release. */
export async function oursAndRelease(folder: string): Promise<[Installation, Installation] | undefined> {
  const root = await releaseRoot();
  if (!root) {
    console.log(`Left out: the comparison with ${RELEASE} needs a clone that has that commit.`);
    return undefined;
  }
  return [
    { root: packagePath(), cache: path.join(folder, 'our-cache') },
    { root, cache: path.join(folder, 'release-cache') },
  ];
}
