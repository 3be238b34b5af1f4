import fs from 'node:fs';
import path from 'node:path';
import type { DecodeCase, DecodeExpectation } from '../model/case.ts';
import { fileError, InputError } from '../system/errors.ts';
import { hashFile } from '../system/file-hash.ts';
import { shellLine } from '../system/shell.ts';
import { looksLikeChecksumFile, readChecksumFile } from './checksum-file.ts';

/** The stronger checksums first. */
const SIDECAR_EXTENSIONS = ['.framemd5', '.json', '.md5', '.framecrc', '.crc'];

/** Downloads often come with the MD5 of the file itself, which no decoder's output will match. */
export function isChecksumOfClip(expectation: DecodeExpectation, clip: string): boolean {
  const hashes =
    expectation.kind === 'md5' ? [expectation.md5] : 'checksums' in expectation ? expectation.checksums : [];
  return hashes.length === 1 && hashes[0] === hashFile(clip, 'md5');
}

/** The checksum file beside a clip: `clip.ivf.md5`, else `clip.md5`, and the like. */
export function findSidecar(clip: string): string | undefined {
  try {
    fs.accessSync(clip, fs.constants.R_OK);
  } catch (error) {
    throw fileError(clip, error);
  }
  const stem = clip.slice(0, clip.length - path.extname(clip).length);
  return [clip, stem]
    .flatMap((base) => SIDECAR_EXTENSIONS.map((extension) => base + extension))
    .find((file) => {
      // Other tools leave JSON beside clips. Any other candidate is read, so that a damaged one is reported.
      const isCandidate = file.endsWith('.json') ? looksLikeChecksumFile(file) : fs.existsSync(file);
      return file !== clip && isCandidate && !isChecksumOfClip(readChecksumFile(file), clip);
    });
}

/** A clip as a case, with the answer in the checksum file beside it. */
export function clipCase(file: string): DecodeCase {
  const sidecar = findSidecar(file);
  if (!sidecar) {
    throw new InputError(
      `${file}: no checksums of its pictures beside it (${SIDECAR_EXTENSIONS.join(', ')}); ` +
        `to work them out, run: ${shellLine(['frameproof', 'vectors', 'add', path.resolve(file)])}`,
    );
  }
  return {
    id: `decode/clips/${path.basename(file)}`,
    input: path.resolve(file),
    expectation: readChecksumFile(sidecar),
  };
}
