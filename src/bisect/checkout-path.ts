import fs from 'node:fs';
import path from 'node:path';

/** As Linux, which gives up on a loop after so many. */
const MOST_LINKS = 40;

function linkAt(file: string): string | undefined {
  try {
    return fs.readlinkSync(file);
  } catch {
    return undefined;
  }
}

/**
 * Where an absolute path leads inside a checkout, relative to it, or nothing if it ends outside. The file need not exist.
 * Links are followed only as far as the checkout, since those inside it may differ from commit to commit.
 */
export function pathInCheckout(file: string, checkout: string): string | undefined {
  const names = file.split('/');
  let folder = '/';
  for (let links = 0; links <= MOST_LINKS; ) {
    const rest = path.join('.', ...names);
    if (folder === checkout && rest.split('/')[0] !== '..') return rest;
    const name = names.shift();
    if (name === undefined) return undefined;
    const next = path.join(folder, name);
    const link = linkAt(next);
    if (link === undefined) {
      folder = next;
      continue;
    }
    links++;
    names.unshift(...link.split('/'));
    if (path.isAbsolute(link)) folder = '/';
  }
  return undefined;
}
