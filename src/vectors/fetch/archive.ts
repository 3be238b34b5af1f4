// Nothing in an archive decides where anything is written: the caller is handed the bytes of the files that it asks for.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { pipeline as connect, PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import zlib from 'node:zlib';
import { Parser, type ReadEntry } from 'tar';
import yauzl from 'yauzl';
import { codeOf } from '../../system/errors.ts';
import type { Packing } from '../fluster-suite.ts';
import { checkSize, counting, type Limits } from './limits.ts';

export interface MemberReader {
  wants(name: string): boolean;
  /** Must read the content to its end, or throw. */
  take(name: string, content: AsyncIterable<Buffer>): Promise<void>;
}

const TAR_FILES = ['File', 'OldFile', 'ContiguousFile'];

function plain(name: string): string {
  return name.replace(/^(\.\/)+/, '');
}

function notAFile(name: string): Error {
  return new Error(`${name} is a link or a special file in the archive, not a bitstream`);
}

function gunzipped(file: string): AsyncIterable<Buffer> {
  return connect(fs.createReadStream(file), zlib.createGunzip(), () => {});
}

async function* decompressedBy(tool: string, file: string): AsyncGenerator<Buffer> {
  const child = spawn(tool, ['--decompress', '--stdout', '--', file], { stdio: ['ignore', 'pipe', 'pipe'] });
  const output = child.stdout.pipe(new PassThrough());
  const complaint = text(child.stderr);
  const ending = once(child, 'close').then(
    async ([status]) => (status === 0 ? undefined : `${tool} failed: ${(await complaint).trim()}`),
    (error) => (codeOf(error) === 'ENOENT' ? `${tool} is needed to unpack it, and is not installed` : String(error)),
  );
  try {
    yield* output;
    const failure = await ending;
    if (failure) throw new Error(failure);
  } finally {
    child.stdout.destroy();
    child.kill();
  }
}

async function readTar(chunks: AsyncIterable<Buffer>, reader: MemberReader, limits: Limits): Promise<void> {
  const stop = new AbortController();
  let taking = Promise.resolve();
  let content: PassThrough | undefined;
  const onReadEntry = (entry: ReadEntry): void => {
    const name = plain(entry.path);
    if (!reader.wants(name)) return void entry.resume();
    const piped = entry.pipe(new PassThrough());
    content = piped.on('error', () => {});
    taking = taking
      .then(() => {
        stop.signal.throwIfAborted();
        if (!TAR_FILES.includes(entry.type)) throw notAFile(name);
        checkSize(name, entry.size, limits.memberBytes);
        return reader.take(name, piped);
      })
      .catch((error) => stop.abort(error));
  };
  const parser = new Parser({ strict: true, onReadEntry });
  parser.on('error', (error) => stop.abort(error));
  const ended = once(parser, 'end', stop).catch(() => {});
  try {
    for await (const chunk of counting((bytes) => checkSize('the unpacked archive', bytes, limits.unpackedBytes))(
      chunks,
    )) {
      if (!parser.write(chunk)) await once(parser, 'drain', stop);
      stop.signal.throwIfAborted();
    }
    parser.end();
    await ended;
  } catch (error) {
    stop.abort(error);
  }
  // A file that the archive cut short must not be taken for whole.
  if (stop.signal.aborted) content?.destroy(stop.signal.reason);
  await taking;
  stop.signal.throwIfAborted();
}

async function readZip(file: string, reader: MemberReader, limits: Limits): Promise<void> {
  // Decoding names here keeps one odd name, of a file that nobody wants, from spoiling the archive.
  const zip = await yauzl.openPromise(file, { decodeStrings: false });
  let unpackedBytes = 0;
  try {
    for await (const entry of zip.eachEntry()) {
      const { generalPurposeBitFlag: flags, fileNameRaw, extraFields, uncompressedSize } = entry;
      const name = plain(yauzl.getFileNameLowLevel(flags, fileNameRaw, extraFields, false));
      if (!reader.wants(name)) continue;
      if (((entry.externalFileAttributes >>> 16) & fs.constants.S_IFMT) === fs.constants.S_IFLNK) throw notAFile(name);
      // yauzl fails a file that turns out larger than it is declared.
      checkSize(name, uncompressedSize, limits.memberBytes);
      unpackedBytes += uncompressedSize;
      checkSize('the unpacked archive', unpackedBytes, limits.unpackedBytes);
      await reader.take(name, await zip.openReadStreamPromise(entry));
    }
  } finally {
    zip.close();
  }
}

/** The one file of a bare `.gz` has no name of its own, and is handed over as "". */
export function readArchive(file: string, packing: Packing, reader: MemberReader, limits: Limits): Promise<void> {
  switch (packing) {
    case 'zip':
      return readZip(file, reader, limits);
    case 'tar.gz':
      return readTar(gunzipped(file), reader, limits);
    case 'tar.bz2':
      return readTar(decompressedBy('bzip2', file), reader, limits);
    case 'tar.xz':
      return readTar(decompressedBy('xz', file), reader, limits);
    case 'gz':
      return reader.take('', counting((bytes) => checkSize('its content', bytes, limits.memberBytes))(gunzipped(file)));
  }
}
