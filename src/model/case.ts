// src/model: the types that everything shares, and the tables of codecs, frameworks and finding kinds.
import type { Codec } from './codec.ts';
import type { PixelFormat } from './picture.ts';

/** Plain data: what to run and what must hold. Each kind of case adds its own fields. */
export interface Case {
  /** `<built-in suite>/<group>/<name>`, such as `decode/JVT-AVC_V1/BA1_Sony_D`. */
  id: string;
  codec?: Codec;
  profile?: string;
  /** The file that the case reads, absolute. */
  input?: string;
  /** The `--suite` that it came from, where that is not the built-in one of its id. */
  origin?: string;
  /** What the user should know before it runs, such as that a part of a pasted line has no effect. */
  warnings?: string[];
}

/** The part of a case's id by which results are counted: `encode`, or for a decode case `decode/JVT-AVC_V1`. */
export function suiteOf(caseId: string): string {
  const [suite = '', group] = caseId.split('/');
  return suite === 'decode' || suite === 'spec' ? `${suite}/${group}` : suite;
}

/** Checks of a target as a whole. No plan lists them, and they have a result only when they fail. */
export const RUN_CASES = { probe: 'run/probe', present: 'run/present', shutdown: 'run/shutdown' } as const;

export function isRunCase(caseId: string): boolean {
  return suiteOf(caseId) === 'run';
}

/** How many hexadecimal digits each algorithm gives. */
export const CHECKSUM_DIGITS = { md5: 32, crc32: 8, adler32: 8, sha1: 40, sha256: 64, sha512: 128 } as const;

/** How a per-frame checksum is computed. `adler32` is FFmpeg's framecrc, which starts from 0. */
export interface ChecksumMethod {
  algorithm: keyof typeof CHECKSUM_DIGITS;
  layout: 'planar' | 'nv12';
}

export interface FrameChecksums {
  kind: 'frame-checksums';
  algorithm: ChecksumMethod['algorithm'];
  /** A file that does not say may be in either layout; all its frames must then match in one of them. */
  layouts: ChecksumMethod['layout'][];
  /** Lower-case hexadecimal, one for each frame. */
  checksums: string[];
  /** A lone, unlabelled MD5: that of the only frame or, if there are more frames, of the whole stream. */
  orWholeStream?: boolean;
}

export type DecodeExpectation =
  /** Lower-case MD5 of all canonical frames. */
  | { kind: 'md5'; md5: string }
  | FrameChecksums
  /** The codec is not bit-exact: within a tolerance of an independent software decoder. */
  | { kind: 'reference-decode'; frameCount?: number }
  /** A broken stream, to be refused cleanly. */
  | { kind: 'refusal' };

/** An answer that is a list of hashes, or one. */
export type Checksums = Extract<DecodeExpectation, { kind: 'md5' | 'frame-checksums' }>;

/** What is known of a clip that the user brought, as opposed to a vector that someone has published. */
export interface OwnClip {
  /** Among its video tracks, from 0. By default, the one that its answer is of. */
  track?: number;
  /** The libraries that Frameproof had the answer from. Absent where the answer is the user's. */
  decoders?: string[];
}

export interface DecodeCase extends Case {
  input: string;
  own?: OwnClip;
  /** What to suspect, where the reference decoder is known not to give the answer. */
  doubt?: string;
  /** Absent for a codec that Frameproof does not decode, which `foreignCodec` then names. */
  codec?: Codec;
  foreignCodec?: string;
  /** The canonical format that the published answer covers, where it is known. */
  format?: PixelFormat;
  expectation: DecodeExpectation;
  /** MD5 of the input itself, where published: a file that differs is damaged, and no fault of the decoder. */
  inputMd5?: string;
  /** In its place, where the suite has this hash. */
  inputSha256?: string;
  /** How to get the input if it is missing. */
  fetchHint?: string;
}
