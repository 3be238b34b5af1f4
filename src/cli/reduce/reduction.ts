// The result of a reduction, and the files that hold it.
import fs from 'node:fs';
import path from 'node:path';
import { passesNeeded, type Rate } from '../../bisect/statistics.ts';
import { framesOf } from '../../checks/explain/observed.ts';
import { CODECS, type Codec } from '../../model/codec.ts';
import type { Finding } from '../../model/finding.ts';
import { pictureBytes } from '../../model/picture.ts';
import type { Status } from '../../model/result.ts';
import type { Target } from '../../model/target.ts';
import { type Trace, trackOf } from '../../model/trace.ts';
import { planDecode } from '../../plans/decode/decode.ts';
import { signatureOf } from '../../results/triage/signature.ts';
import { plainCommand } from '../../runner/evidence/plain-command.ts';
import { shellLine } from '../../system/shell.ts';
import { bugReport } from './bug-report.ts';
import type { Candidate } from './candidate.ts';
import type { Original } from './original.ts';
import type { Subject } from './subject.ts';
import type { Best } from './trials.ts';

export const REPORT_NAME = 'report.md';
/** That `frameproof run --repeat` misses a flake. */
const RISK_OF_MISS = 0.01;

export interface PlainLines {
  /** Decodes the clip on the target, and prints an MD5 of the frames. */
  plain?: string;
  /** The same on the reference decoder. */
  reference?: string;
}

/** What `--json` prints. Paths are absolute. */
export interface Reduction {
  case: string;
  target: string;
  /** Unless it is `complete`, a smaller clip may exist. */
  ending: 'complete' | 'interrupted' | 'device-lost';
  file: string;
  checksums: string;
  report: string;
  /** Pictures and logs of the failure. */
  artifacts: string[];
  codec: Codec;
  frames: number;
  bytes: number;
  /** Of all the reference's frames. */
  md5: string;
  /** H.264 only: the clip starts at a recovery point, and not at an IDR picture. */
  lacksIdr?: boolean;
  /** `keptFrames` has the original's number for each frame of the clip. */
  original: { file: string; frames: number; bytes: number; keptFrames: number[] };
  status: Status;
  signature: string;
  findings: Finding[];
  rate: Rate;
  reproduce: PlainLines & { frameproof: string };
}

export interface Written {
  reduction: Reduction;
  /** By name. */
  files: Map<string, string | Uint8Array>;
}

interface State {
  subject: Subject;
  original: Original;
  best: Best;
  ending: Reduction['ending'];
  folder: string;
}

/** As FFmpeg's framemd5 muxer writes it. */
function frameMd5Text({ frames }: Candidate): string {
  const rows = frames.map((frame, index) => `0, ${index}, ${index}, 1, ${pictureBytes(frame)}, ${frame.checksum}`);
  const header = ['#format: frame checksums', '#version: 2', '#hash: MD5', '#stream#, dts, pts, duration, size, hash'];
  return `${[...header, ...rows].join('\n')}\n`;
}

function plainLines({ subject, original, best }: State, file: string): PlainLines {
  const { bitstream, frames } = best.candidate;
  const [format, another] = new Set(frames.map((frame) => frame.format));
  const lineFor = (target: Target, trace?: Trace): string | undefined => {
    // No GStreamer element cuts such a file into temporal units.
    if (target.framework === 'gstreamer' && bitstream.container === 'obu-annexb') return undefined;
    const plan = planDecode(target, { ...bitstream, file }, { md5: true, conformTo: another ? undefined : format });
    return plainCommand(target, plan, trace);
  };
  const { target } = subject;
  return {
    plain: lineFor(target, best.evidence.runs[0]?.trace),
    reference: lineFor(original.reference.target, {
      ...original.trace,
      tracks: { out: { ...trackOf(original.trace), frames } },
    }),
  };
}

export function reductionOf(state: State): Written {
  const { subject, original, best, ending, folder } = state;
  const { candidate, evidence, rate } = best;
  const { codec } = original;
  const name = path.basename(candidate.bitstream.file);
  const file = path.join(folder, name);
  // Beside a clip that is not bit-exact, checksums would be taken for its answer, and fail healthy decoders.
  const checksumsName = CODECS[codec].isBitExact ? `${name}.framemd5` : 'reference.framemd5';
  const findings = evidence.findings.map((finding) => ({
    ...finding,
    message: finding.message.replaceAll(candidate.bitstream.file, name),
  }));
  const repeat = rate.failures < rate.attempts ? ['--repeat', String(passesNeeded(rate, RISK_OF_MISS))] : [];
  const run = ['frameproof', 'run', '--suite', file, '--target', subject.target.id];
  const artifacts = new Map(evidence.artifacts.map((one) => [one.name, path.join(subject.artifactFolder, one.path)]));
  const reduction: Reduction = {
    case: subject.testCase.id,
    target: subject.target.id,
    ending,
    file,
    checksums: path.join(folder, checksumsName),
    report: path.join(folder, REPORT_NAME),
    artifacts: [...artifacts.keys()].map((artifact) => path.join(folder, artifact)),
    codec,
    frames: candidate.frames.length,
    bytes: candidate.content.length,
    md5: candidate.md5,
    lacksIdr: candidate.bitstream.lacksIdr || undefined,
    original: {
      file: original.file,
      frames: framesOf(original.trace).length,
      bytes: fs.statSync(original.file).size,
      keptFrames: candidate.origins,
    },
    status: evidence.status,
    signature: signatureOf(evidence),
    findings,
    rate: { ...rate },
    reproduce: {
      frameproof: shellLine([...run, ...subject.runner.settings.reproduceWith, ...repeat]),
      ...plainLines(state, file),
    },
  };
  // The text goes to another machine with the clip. An outside command runs in its config's folder, and needs the path.
  const portable = { ...plainLines(state, name), ...(subject.target.command && { plain: reduction.reproduce.plain }) };
  const files = new Map<string, string | Uint8Array>([
    [name, candidate.content],
    [checksumsName, frameMd5Text(candidate)],
    [REPORT_NAME, bugReport(reduction, subject.target, candidate.frames, portable)],
  ]);
  for (const [artifact, source] of artifacts) files.set(artifact, fs.readFileSync(source));
  return { reduction, files };
}
