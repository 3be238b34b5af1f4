import fs from 'node:fs';
import path from 'node:path';
import { Engine } from '../engine/engine.ts';
import { identifyBitstream, recogniseFile } from '../engine/streams/bitstream.ts';
import { readHead, recognise } from '../media/container.ts';
import type { DecodeCase, DecodeExpectation } from '../model/case.ts';
import { CODECS, type Codec } from '../model/codec.ts';
import type { Stack } from '../model/stack.ts';
import { InputError } from '../system/errors.ts';
import { hashFile } from '../system/file-hash.ts';
import { shellLine } from '../system/shell.ts';
import { looksLikeChecksumFile, readChecksumFile } from './checksum-file.ts';

/** The stronger checksums first. */
const SIDECAR_EXTENSIONS = ['.framemd5', '.json', '.md5', '.framecrc', '.crc', '.framehash', '.checksums', '.txt'];
/** Other tools leave these beside clips too. Any other candidate is read, so that a damaged one is reported. */
const MAY_BE_OTHERS = /\.(json|txt)$/;

/** Downloads often come with the MD5 of the file itself, which no decoder's output will match. */
export function isChecksumOfClip(expectation: DecodeExpectation, clip: string): boolean {
  const hashes =
    expectation.kind === 'md5' ? [expectation.md5] : 'checksums' in expectation ? expectation.checksums : [];
  return hashes.length === 1 && hashes[0] === hashFile(clip, 'md5');
}

/** The checksum file beside a clip: `clip.ivf.md5`, else `clip.md5`, and the like. */
export function findSidecar(clip: string): string | undefined {
  const stem = clip.slice(0, clip.length - path.extname(clip).length);
  return [clip, stem]
    .flatMap((base) => SIDECAR_EXTENSIONS.map((extension) => base + extension))
    .find((file) => {
      const isCandidate = MAY_BE_OTHERS.test(file) ? looksLikeChecksumFile(file) : fs.existsSync(file);
      return file !== clip && isCandidate && !isChecksumOfClip(readChecksumFile(file), clip);
    });
}

/** A clip as a case, with the answer in the checksum file beside it. JPEG and MPEG-2 need none. */
export function clipCase(file: string, codec?: Codec): DecodeCase {
  const clip = { id: `decode/clips/${path.basename(file)}`, input: path.resolve(file), own: {} };
  const known = codec ? { ...clip, codec } : clip;
  const sidecar = findSidecar(file);
  if (sidecar) return { ...known, expectation: readChecksumFile(sidecar) };
  if (codec && !CODECS[codec].isBitExact) return { ...known, expectation: { kind: 'reference-decode' } };
  throw new InputError(
    `${file}: no checksums of its pictures beside it (${SIDECAR_EXTENSIONS.join(', ')}); ` +
      `to work them out, run: ${shellLine(['frameproof', 'vectors', 'add', clip.input])}`,
  );
}

/** As `clipCase`, for a file whose codec is not known yet. Undefined if it is no container or bitstream. */
export async function caseOfFile(file: string, stack: Stack): Promise<DecodeCase | undefined> {
  const found = recognise(readHead(file));
  if (found && (found.codec || findSidecar(file))) return clipCase(file, found.codec);
  const engine = new Engine(stack, { isOracle: true });
  try {
    if (!(await recogniseFile(engine, file))) return undefined;
    return clipCase(file, (await identifyBitstream(engine, file)).codec);
  } finally {
    await engine.stop();
  }
}
