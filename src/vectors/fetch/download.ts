import fs from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, fileError, messageOf } from '../../system/errors.ts';
import { type Checksum, digestOfFile } from '../files.ts';
import { discard, FinalError, Session, webUrl } from './http.ts';
import { checkSize, counting, type Limits } from './limits.ts';

export interface Network {
  /** Tried first, as `<mirror>/<host>/<path>`. */
  mirror?: string;
  mirrorOnly?: boolean;
  /** Further tries of each address, after a failure that may pass. */
  retries: number;
  /** Doubles with each retry. */
  retryDelayMs: number;
  acceptIsoTerms?: boolean;
  limits: Limits;
}

export interface Download {
  source: string;
  file: string;
  checksum?: Checksum;
  onBytes(received: number, total?: number): void;
}

const DISK_FAULTS = ['ENOSPC', 'EDQUOT', 'EROFS', 'EACCES'];
const LONGEST_DELAY_MS = 30_000;
const ALGORITHM_LABELS: Readonly<Record<Checksum['algorithm'], string>> = { md5: 'MD5', sha256: 'SHA-256' };

function addressesOf(source: string, { mirror, mirrorOnly }: Network): URL[] {
  const origin = webUrl(source);
  if (!mirror) return [origin];
  const mirrored = webUrl(`${mirror.replace(/\/+$/, '')}/${origin.host}${origin.pathname}${origin.search}`);
  return mirrorOnly ? [mirrored] : [mirrored, origin];
}

function sizeOf(file: string): number {
  return fs.statSync(file, { throwIfNoEntry: false })?.size ?? 0;
}

/** Returns whether it went on from bytes that an earlier try left. */
async function transfer(
  url: URL,
  partial: string,
  job: Download,
  network: Network,
  session: Session,
): Promise<boolean> {
  // Only a checksum can show that two halves belong together.
  const kept = job.checksum ? sizeOf(partial) : 0;
  const headers: Record<string, string> = kept > 0 ? { range: `bytes=${kept}-` } : {};
  let response = await session.open(url, headers);
  const isPage = (): boolean =>
    response.statusCode === 200 && /text\/html/i.test(`${response.headers['content-type']}`);
  if (isPage() && network.acceptIsoTerms) {
    discard(response);
    response = await session.open(url, headers, 'ok=I+accept');
  }
  try {
    const status = response.statusCode;
    if (isPage()) {
      const hint = network.acceptIsoTerms ? '' : "; if that is ISO's licence, read it and pass --accept-iso-terms";
      throw new FinalError(`the server sent a web page, not the file${hint}`);
    }
    if (status === 416 && kept > 0) return true;
    if (status >= 500 || status === 408 || status === 429) throw new Error(`HTTP status ${status}`);
    if (status !== 200 && !(status === 206 && kept > 0)) throw new FinalError(`HTTP status ${status}`);
    const start = status === 206 ? kept : 0;
    const total = start + Number(response.headers['content-length']) || undefined;
    checkSize('the download', total ?? 0, network.limits.downloadBytes);
    const count = counting((bytes) => {
      checkSize('the download', start + bytes, network.limits.downloadBytes);
      job.onBytes(start + bytes, total);
    });
    await pipeline(response.body, count, fs.createWriteStream(partial, { flags: start > 0 ? 'a' : 'w' }));
    return start > 0;
  } finally {
    discard(response);
  }
}

async function tryOnce(url: URL, partial: string, job: Download, network: Network): Promise<void> {
  const session = new Session();
  const resumed = await transfer(url, partial, job, network, session).finally(() => session.close());
  const { checksum } = job;
  const actual = checksum && (await digestOfFile(partial, checksum.algorithm));
  const isWrong = checksum !== undefined && actual !== checksum.digest;
  if (!isWrong && sizeOf(partial) > 0) return;
  fs.rmSync(partial);
  if (resumed) return tryOnce(url, partial, job, network);
  if (!isWrong) throw new FinalError('the file is empty');
  throw new FinalError(
    `its ${ALGORITHM_LABELS[checksum.algorithm]} is ${actual}, but the suite says ${checksum.digest}`,
  );
}

async function tryRepeatedly(url: URL, partial: string, job: Download, network: Network): Promise<void> {
  for (let retry = 0; ; retry++) {
    try {
      return await tryOnce(url, partial, job, network);
    } catch (error) {
      if (error instanceof FinalError || DISK_FAULTS.includes(codeOf(error) ?? '')) throw error;
      // Node reports a host with several addresses, all unreachable, with a code and no message.
      if (retry >= network.retries)
        throw new Error(`${messageOf(error) || codeOf(error)} (try ${retry + 1}, the last)`);
      await sleep(Math.min(LONGEST_DELAY_MS, network.retryDelayMs * 2 ** retry));
    }
  }
}

/** The file appears only whole and verified. The caller makes sure that nobody else is writing it. */
export async function download(job: Download, network: Network): Promise<void> {
  const partial = `${job.file}.partial`;
  const failures: string[] = [];
  for (const url of addressesOf(job.source, network)) {
    try {
      await tryRepeatedly(url, partial, job, network);
      fs.renameSync(partial, job.file);
      return;
    } catch (error) {
      if (DISK_FAULTS.includes(codeOf(error) ?? '')) throw fileError(partial, error);
      if (!job.checksum || sizeOf(partial) === 0) fs.rmSync(partial, { force: true });
      // The mirror's address may hold a password.
      failures.push(`${url.origin}${url.pathname}: ${messageOf(error)}`);
    }
  }
  throw new Error(failures.join('; '));
}
