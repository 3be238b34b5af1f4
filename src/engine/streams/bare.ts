// A clip's coded pictures without their container, so that every decoder is given the same ones.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { plainFormOf } from '../../media/coded-stream.ts';
import { isBare } from '../../model/container.ts';
import type { Bitstream } from '../../model/stream.ts';
import { cacheEntry } from '../../system/cache.ts';
import { hashFile } from '../../system/file-hash.ts';
import { cachePath } from '../../system/paths.ts';
import { makeTemporaryFolder } from '../../system/temporary.ts';
import type { Engine } from '../engine.ts';
import type { Unwrapping } from '../host/av/clips.ts';
import { demuxerOf, demuxingOf } from './bitstream.ts';
import { WHOLE_STREAM_TIMEOUT_MS } from './headers.ts';

const CACHE_VERSION = 1;
const UNTOUCHED: Unwrapping = { lostAtStart: 0, lostAtEnd: 0, isEdited: false, isTurned: false, lacksEndCode: false };

export interface BareClip extends Unwrapping {
  original: Bitstream;
  /** The original itself, where that is bare and lacks nothing. */
  bare: Bitstream;
}

/** Whether FFmpeg, reading the file itself, would give other frames. */
export function showsOtherPictures({ lostAtStart, lostAtEnd, isEdited }: Unwrapping): boolean {
  return lostAtStart > 0 || lostAtEnd > 0 || isEdited;
}

function clipsFolder(): string {
  const folder = cachePath('clips');
  try {
    fs.mkdirSync(folder, { recursive: true });
    fs.accessSync(folder, fs.constants.W_OK);
    return folder;
  } catch {
    return makeTemporaryFolder();
  }
}

/** `engine` is one on the reference stack. The stream stays in the cache, where a reproduction line can name it. */
export async function bareClipOf(engine: Engine, original: Bitstream, keepsAll = false): Promise<BareClip> {
  const { file, container, codec, track = 0 } = original;
  // Nothing marks the keyframes of bare AV1, and it is not cut out of longer streams.
  if (isBare(container) && codec === 'av1') return { ...UNTOUCHED, original, bare: original };
  const name = `${hashFile(file, 'sha256').slice(0, 32)}-${codec}-${track}${keepsAll ? '-whole' : ''}`;
  const form = plainFormOf(codec);
  const written = { file: path.join(clipsFolder(), `${name}.${form.extension}`), container: form.container, codec };
  /** Without a hash, the original serves. */
  const entry = cacheEntry<Unwrapping & { sha256?: string }>(`clips/${name}`, CACHE_VERSION);
  let found = entry.read();
  if (found?.sha256 && !(fs.existsSync(written.file) && hashFile(written.file, 'sha256') === found.sha256))
    found = undefined;
  if (!found) {
    const output = { file: `${written.file}.${randomUUID()}`, demuxer: demuxerOf(written), codec };
    try {
      const request = { source: demuxingOf(original), output, keepsAll };
      found = await engine.call('avUnwrap', request, { timeoutMs: WHOLE_STREAM_TIMEOUT_MS });
      if (container !== form.container || showsOtherPictures(found) || found.lacksEndCode) {
        found.sha256 = hashFile(output.file, 'sha256');
        fs.renameSync(output.file, written.file);
      }
    } finally {
      fs.rmSync(output.file, { force: true });
    }
    entry.write(found);
  }
  const { sha256, lacksIdr, ...unwrapping } = found;
  return { ...unwrapping, original, bare: { ...(sha256 ? written : original), lacksIdr } };
}
