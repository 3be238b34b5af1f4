import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import pLimit from 'p-limit';
import { fileError, messageOf } from '../../system/errors.ts';
import { whileLocked } from '../../system/lock.ts';
import { hasChecksum, isFile } from '../files.ts';
import { downloadName } from '../fluster-suite.ts';
import { readArchive } from './archive.ts';
import { download, type Network } from './download.ts';
import { webUrl } from './http.ts';
import { bytesState, type FetchProgress } from './progress.ts';
import { type RemoteSuite, type Source, sourcesOf, type Wanted } from './sources.ts';

export interface FetchOptions extends Network {
  resources: string;
  jobs: number;
  /** Fetches what is present, too. */
  force?: boolean;
  /** An archive is kept while one of these lacks a bitstream from it. */
  otherSuites: readonly RemoteSuite[];
  progress: FetchProgress;
}

export interface FetchReport {
  fetched: number;
  present: number;
  failed: number;
  failures: string[];
  keptArchives: string[];
}

async function missingOf({ packing, checksum, wanted }: Source): Promise<Wanted[]> {
  const missing: Wanted[] = [];
  for (const one of wanted) {
    const exists = isFile(one.file) && fs.statSync(one.file).size > 0;
    if (!exists || (!packing && checksum && !(await hasChecksum(one.file, checksum)))) missing.push(one);
  }
  return missing;
}

/** Each file appears whole or not at all. The temporary name is fixed, so a kill leaves nothing for good. */
async function place(content: AsyncIterable<Buffer>, files: readonly string[]): Promise<void> {
  let first: string | undefined;
  for (const file of new Set(files)) {
    const partial = `${file}.partial`;
    try {
      fs.mkdirSync(path.dirname(file), { recursive: true });
      if (first) await fs.promises.copyFile(first, partial, fs.constants.COPYFILE_FICLONE);
      else await pipeline(content, fs.createWriteStream(partial));
      if (fs.statSync(partial).size === 0) throw new Error('it is empty in the download');
      fs.renameSync(partial, file);
      first ??= file;
    } catch (error) {
      if (fs.existsSync(partial)) fs.rmSync(partial);
      throw fileError(file, error);
    }
  }
}

async function unpack({ url, packing, wanted }: Source, downloaded: string, options: Network): Promise<void> {
  const left = new Map<string, string[]>();
  for (const { member, file } of wanted) {
    const name = packing && packing !== 'gz' ? member : '';
    left.set(name, [...(left.get(name) ?? []), file]);
  }
  // Some of ITU's archives put everything in a folder named after the archive itself.
  const prefix = `${downloadName(url)}/`;
  const memberOf = (name: string): string =>
    name.startsWith(prefix) && !left.has(name) ? name.slice(prefix.length) : name;
  const take = async (name: string, content: AsyncIterable<Buffer>): Promise<void> => {
    const member = memberOf(name);
    await place(content, left.get(member) ?? []);
    left.delete(member);
  };
  if (!packing) return take('', fs.createReadStream(downloaded));
  const unseen = new Set(left.keys());
  const wants = (name: string): boolean => unseen.delete(memberOf(name));
  await readArchive(downloaded, packing, { wants, take }, options.limits);
  const [absent] = left.keys();
  if (absent) throw new Error(`the archive has no ${absent}${left.size > 1 ? `, nor ${left.size - 1} more` : ''}`);
}

async function obtain({ url, checksum, refusal }: Source, file: string, options: FetchOptions): Promise<void> {
  if (refusal) throw new Error(refusal);
  if (fs.existsSync(file) && (checksum ? await hasChecksum(file, checksum) : !options.force)) return;
  const onBytes = (received: number, total?: number): void =>
    options.progress.update(downloadName(url), bytesState(received, total));
  await download({ source: url, file, checksum, onBytes }, options);
}

/** Fetches what the suites lack, each download once. One that fails does not stop the others. */
export async function fetchBitstreams(suites: readonly RemoteSuite[], options: FetchOptions): Promise<FetchReport> {
  const { resources, progress } = options;
  const report: FetchReport = { fetched: 0, present: 0, failed: 0, failures: [], keptArchives: [] };
  const sources = sourcesOf(suites, resources);
  const others = sourcesOf(options.otherSuites, resources);
  const lacking = (source: Source): Promise<Wanted[]> | Wanted[] => (options.force ? source.wanted : missingOf(source));
  let finished = 0;

  /** Returns how many bitstreams it wrote. */
  async function fetchSource(key: string, source: Source): Promise<number> {
    if ((await lacking(source)).length === 0) return 0;
    webUrl(source.url);
    const name = downloadName(source.url);
    const file = path.resolve(resources, '.downloads', key);
    const work = async (): Promise<number> => {
      // Another process may have done it while this one waited.
      const wanted = await lacking(source);
      if (wanted.length === 0) return 0;
      await obtain(source, file, options);
      progress.update(name, 'unpacking');
      await unpack({ ...source, wanted }, file, options).catch((error) => {
        // A verified download spares the next try the wait, once the disk has room. Any other may be the fault.
        if (!source.checksum) fs.rmSync(file);
        throw error;
      });
      const other = source.packing && others.get(key);
      if (other && (await missingOf(other)).length > 0) report.keptArchives.push(file);
      else fs.rmSync(file);
      return wanted.length;
    };
    return whileLocked(file, work, { onWait: () => progress.update(name, 'waiting for another process') });
  }

  await pLimit(options.jobs).map(sources, async ([key, source]) => {
    const name = downloadName(source.url);
    const finish = (outcome: string): void =>
      progress.finish(name, `[${++finished}/${sources.size}] ${outcome} ${name}`);
    try {
      const fetched = await fetchSource(key, source);
      report.fetched += fetched;
      report.present += source.wanted.length - fetched;
      finish(fetched > 0 ? 'fetched' : 'present');
    } catch (error) {
      const failed = (await lacking(source)).length;
      report.failed += failed;
      report.present += source.wanted.length - failed;
      report.failures.push(`${name || source.wanted[0]?.member}: ${messageOf(error)}`);
      finish('FAILED');
    }
  });
  return report;
}
