// `frameproof reduce`, once its flags are parsed.
import path from 'node:path';
import { headline } from '../../bisect/judge.ts';
import { clip, oneLine } from '../../results/reports/text.ts';
import { plural } from '../../system/wording.ts';
import { rangesText } from './bug-report.ts';
import { reduce } from './reduce.ts';
import type { Reduction } from './reduction.ts';

const LONGEST_PROGRESS_LINE = 200;

export interface ReduceFlags {
  case: string;
  target: string;
  out: string;
  suite?: string[];
  resources?: string;
  config?: string;
  timeout?: number;
  strict?: boolean;
  tryUnsupported?: boolean;
  validation?: boolean;
  repeat: number;
  json?: boolean;
}

const OPENINGS: Readonly<Record<Reduction['ending'], string>> = {
  complete: 'Reduced',
  interrupted: 'Interrupted. So far reduced',
  'device-lost': 'Stopped, since the GPU was lost. So far reduced',
};

function summaryOf(reduction: Reduction): string {
  const { original, rate, reproduce } = reduction;
  const sizeOf = ({ frames, bytes }: { frames: number; bytes: number }): string =>
    `${plural(frames, 'frame')} (${plural(bytes, 'byte')})`;
  const others = [reduction.checksums, ...reduction.artifacts].map((file) => path.basename(file));
  const lines = [
    `${OPENINGS[reduction.ending]} ${sizeOf(original)} to ${sizeOf(reduction)}`,
    `  kept: ${rangesText(original.keptFrames)}`,
    `  ${headline(reduction)}`,
    `  failed in ${rate.failures} of ${plural(rate.attempts, 'attempt')}`,
    ...[reproduce.frameproof, reproduce.plain].flatMap((line) => (line ? `  $ ${line}` : [])),
    `Clip: ${reduction.file}`,
    `Beside it: ${others.join(', ')}`,
    `For a bug tracker: ${reduction.report}`,
  ];
  return lines.map(oneLine).join('\n');
}

/** Gives the exit status. */
export async function runReduce(flags: ReduceFlags): Promise<number> {
  const { case: caseId, suite: suites = [], timeout: timeoutSeconds, repeat: patience, json, ...rest } = flags;
  const interruption = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => interruption.abort());
  const tell = (line: string): void => {
    if (!interruption.signal.aborted) console.error(clip(oneLine(line), LONGEST_PROGRESS_LINE));
  };
  const reduction = await reduce({ ...rest, caseId, suites, timeoutSeconds, patience }, tell, interruption.signal);
  if (!reduction) console.error('Interrupted before any clip was written.');
  else console.log(json ? JSON.stringify(reduction, null, 2) : `\n${summaryOf(reduction)}`);
  // An attempt that was under way would otherwise be waited for.
  if (interruption.signal.aborted) process.stdout.write('', () => process.exit(2));
  return reduction?.ending === 'complete' ? 0 : 2;
}
