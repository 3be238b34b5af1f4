import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { InputError, messageOf } from '../../system/errors.ts';
import { whileLocked } from '../../system/lock.ts';
import { catalogueFolder, FLUSTER_COMMIT, hasCatalogue } from '../resources.ts';
import { readArchive } from './archive.ts';
import { download, type Network } from './download.ts';
import type { Limits } from './limits.ts';
import { bytesState, type FetchProgress } from './progress.ts';

export interface Catalogue {
  source: string;
  /** GitHub does not promise the same bytes for an archive, so the suite files in it are pinned instead. */
  digest: string;
}

const FLUSTER: Catalogue = {
  source: `https://github.com/fluendo/fluster/archive/${FLUSTER_COMMIT}.tar.gz`,
  digest: '0991a4903305ea8d028785c1e219ba6101fe8e1d0f7f3ca06b6ecd4739932c34',
};

const NAME = "Fluster's catalogue";
const LIMITS: Limits = { downloadBytes: 2 ** 26, memberBytes: 2 ** 24, unpackedBytes: 2 ** 28 };

function sha256(content: string | Buffer): string {
  return createHash('sha256').update(content).digest('hex');
}

/** Equals `sha256sum *.json | LC_ALL=C sort | sha256sum`. */
function digestOf(files: ReadonlyMap<string, Buffer>): string {
  const lines = [...files].map(([name, content]) => `${sha256(content)}  ${name}\n`);
  return sha256(lines.sort().join(''));
}

async function suiteFilesIn(archive: string): Promise<Map<string, Buffer>> {
  const files = new Map<string, Buffer>();
  const wants = (name: string): boolean => /^[^/]+\/test_suites\/.*\.json$/.test(name);
  const take = async (name: string, content: AsyncIterable<Buffer>): Promise<void> => {
    files.set(path.basename(name), await buffer(content));
  };
  await readArchive(archive, 'tar.gz', { wants, take }, LIMITS);
  return files;
}

export async function fetchCatalogue(
  resourcesFolder: string,
  network: Network,
  progress: FetchProgress,
  { source, digest }: Catalogue = FLUSTER,
): Promise<void> {
  if (hasCatalogue(resourcesFolder)) return;
  const folder = catalogueFolder(resourcesFolder);
  await whileLocked(folder, async () => {
    if (hasCatalogue(resourcesFolder)) return;
    const archive = `${folder}.tar.gz`;
    const partial = `${folder}.partial`;
    try {
      const onBytes = (received: number, total?: number): void => progress.update(NAME, bytesState(received, total));
      await download({ source, file: archive, onBytes }, { ...network, limits: LIMITS });
      const files = await suiteFilesIn(archive);
      if (digestOf(files) !== digest) throw new Error(`the suite files are not those of commit ${FLUSTER_COMMIT}`);
      fs.mkdirSync(partial, { recursive: true });
      for (const [name, content] of files) fs.writeFileSync(path.join(partial, name), content);
      fs.renameSync(partial, folder);
      progress.finish(NAME, `fetched ${NAME}: ${files.size} suites`);
    } catch (error) {
      throw new InputError(`could not fetch ${NAME}: ${messageOf(error)}`, { cause: error });
    } finally {
      for (const leftover of [archive, partial]) fs.rmSync(leftover, { recursive: true, force: true });
    }
  });
}
