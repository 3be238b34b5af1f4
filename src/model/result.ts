import type { Codec } from './codec.ts';
import type { VideoDevice } from './device.ts';
import type { Finding } from './finding.ts';

export const STATUSES = ['pass', 'fail', 'crash', 'timeout', 'unsupported', 'skipped', 'blocked', 'error'] as const;
/** What happened, whatever a baseline expected. */
export type Status = (typeof STATUSES)[number];

/** What running a case once showed. Any status but `pass` has a finding that says why, the most specific first. */
export interface Outcome {
  status: Status;
  findings: Finding[];
  checkedWith?: 'md5' | 'manifest' | 'frame-checksums' | 'reference-decode' | 'refusal';
  /** `fps` and `frames` on every case; `psnr`, `ssim`, `kbps` and others where measured. */
  metrics?: Record<string, number>;
  /** A rate-quality curve, for BD-rate. */
  ratePoints?: { kbps: number; psnr: number }[];
  /** What was decoded: to be set against what the driver advertises. */
  stream?: { profile: string | null; format: string; width: number; height: number };
  /** Of everything that the pipeline put out, so that repeats can be told apart. */
  outputHash?: string;
  /** The GPUs that were seen doing an outside command's video work. Without any, its device is unconfirmed. */
  videoDevices?: VideoDevice[];
}

export interface Artifact {
  name: string;
  /** Relative to the run folder. */
  path: string;
  mediaType: string;
}

/** How a result stands against the baseline and the known faults. */
export interface Verdict {
  kind: 'expected' | 'known' | 'regressed' | 'fixed' | 'flaky';
  reason?: string;
  link?: string;
  /** What the reader should know or do, such as that a listed flake failed every time. */
  note?: string;
  /** The failure is a known fault of the framework, and so says nothing of the driver. */
  inFramework?: boolean;
}

/** One line of `results.jsonl`. */
export interface Result extends Outcome {
  case: string;
  target: string;
  seconds: number;
  startedAt?: string;
  codec?: Codec;
  /** As the suite names it. */
  profile?: string;
  /** The file that the case reads. */
  input?: string;
  artifacts?: Artifact[];
  /** Shell lines: one through Frameproof, and one that needs only the framework, with the bare stream that it reads in place of `input`. `reduce` shortens the stream. */
  reproduce?: { frameproof: string; plain?: string; stream?: string; reduce?: string };
  /** The status of every attempt, where there were several. The result itself is the first that did not pass. */
  attempts?: Status[];
  verdict?: Verdict;
}

/** The pipeline did wrong, as opposed to not having been judged. */
export function isFailure(status: Status): boolean {
  return status === 'fail' || status === 'crash' || status === 'timeout';
}

export function judged(findings: Finding[], rest: Omit<Outcome, 'status' | 'findings'> = {}): Outcome {
  return { status: findings.length === 0 ? 'pass' : 'fail', findings, ...rest };
}

export function unsupported(reason: string): Outcome {
  return { status: 'unsupported', findings: [{ kind: 'unsupported', message: reason }] };
}
