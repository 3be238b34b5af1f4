// What must hold of a run as a whole: its ending, its elements' properties and its use of resources.

import { endingFindings, errorFindings, errorsOf } from '../../../src/checks/ending.ts';
import type { Finding } from '../../../src/model/finding.ts';
import type { FindingKind } from '../../../src/model/finding-kinds.ts';
import type { Step } from '../../../src/model/plan.ts';
import { type Resources, type Trace, trackOf } from '../../../src/model/trace.ts';
import type { Output, Run } from './outputs.ts';
import type { Bounds, Expectation } from './schema.ts';
import { isRestart } from './script.ts';
import { buffersOf, nothingToCheck } from './track-checks.ts';
import { parseTime } from './values.ts';

/** What is resident beyond the heap swings by this much with the allocator's arenas and Node's own heap. */
const RESIDENT_SLACK_BYTES = 64 * 2 ** 20;

export function endFindings(trace: Trace, { error }: Expectation): Finding[] {
  if (trace.ending === 'stalled') {
    const why = trace.messages.findLast(({ source }) => source === 'frameproof')?.text;
    return endingFindings(trace).map((finding) => ({ ...finding, message: why ?? finding.message }));
  }
  if (!error) return endingFindings(trace);
  const errors = errorsOf(trace);
  if (errors.length === 0)
    return [{ kind: 'error-missing', message: 'the pipeline should report an error, and did not' }];
  // A refused seek or state is the engine's own word, and no error that an application would get.
  const posted = errors.filter(({ source }) => source !== 'pipeline');
  const isIt = (text: string): boolean => error === true || text.toLowerCase().includes(error.toLowerCase());
  if (posted.some(({ source, text }) => isIt(`${source}: ${text}`))) return [];
  const wanted = error === true ? 'an element should post an error' : `the error should say "${error}"`;
  return errorFindings(trace, 'error-wrong').map((found) => ({ ...found, message: `${wanted}; ${found.message}` }));
}

/**
 * What holds without being stated: something comes out, and where there is video, its frames do. `judged` names the
 * sinks and pads that the scenario has expectations of, which take the place of these.
 */
export function emptinessFindings({ trace, outputs }: Run, judged: readonly string[], isSteered = false): Finding[] {
  const isEmpty = ({ track }: Pick<Output, 'track'>): boolean => buffersOf(track).length === 0;
  const video = outputs.filter(({ isVideo }) => isVideo);
  const needsAll = judged.length === 0 && (!isSteered || video.every(isEmpty));
  const empty = video.filter((one) => isEmpty(one) && !judged.includes(one.name) && (one.needsFrame || needsAll));
  if (empty.length > 0)
    return empty.map(({ label }) => ({
      kind: 'frames-dropped',
      message: `the pipeline ended, and ${label} has no video frame`,
      actual: 0,
    }));
  const all = [...outputs, ...Object.values(trace.tracks).map((track) => ({ track }))];
  if (judged.length > 0 || all.length === 0 || !all.every(isEmpty)) return [];
  return [{ kind: 'frames-dropped', message: 'the pipeline ended, and nothing had reached a sink' }];
}

/** A wait for frames also ends with the stream, and the steps after it then test nothing. */
export function waitFindings(trace: Trace, steps: readonly Step[]): Finding[] {
  return steps.flatMap((step, position) => {
    if (step.do !== 'wait' || typeof step.until !== 'object' || !('frames' in step.until)) return [];
    const { frames: expected, track } = step.until;
    const epoch = steps.slice(0, position).filter(isRestart).length;
    const actual = buffersOf(trackOf(trace, track)).filter((buffer) => buffer.epoch === epoch).length;
    const message = `a step waited for ${expected} frames at ${track}, and the stream ended after ${actual}`;
    return actual < expected ? [{ kind: 'frames-dropped', message, expected, actual }] : [];
  });
}

/** Whole numbers and times keep all their 64 bits. */
function quantityOf(text: string): bigint | number {
  return /^-?\d+$/.test(text) ? BigInt(text) : (parseTime(text) ?? (text === '' ? Number.NaN : Number(text)));
}

/** `within` is left to the caller, who has GStreamer to ask. */
export function boundsFindings(subject: string, actual: string, bounds: Bounds): Finding[] {
  const { min, max } = typeof bounds === 'string' ? { min: bounds, max: bounds } : bounds;
  if (typeof bounds === 'string' && bounds.toLowerCase() === actual.toLowerCase()) return [];
  const value = quantityOf(actual);
  const isBelow = min !== undefined && !(value >= quantityOf(min));
  if (!isBelow && (max === undefined || value <= quantityOf(max))) return [];
  const expected = min === max ? `${min}` : isBelow ? `at least ${min}` : `at most ${max}`;
  return [{ kind: 'property-wrong', message: `${subject} is ${actual}, and should be ${expected}`, expected, actual }];
}

export function growthFindings(limits: Expectation['growth'], before?: Resources, after?: Resources): Finding[] {
  if (!limits) return [];
  if (!before || !after) return nothingToCheck('the pipeline ended before its growth could be measured');
  const { memory = Infinity, descriptors = Infinity, threads = Infinity } = limits;
  const rows: [FindingKind, string, keyof Resources, number][] = [
    ['memory-grows', 'bytes of heap', 'heapBytes', memory],
    ['memory-grows', 'resident bytes', 'residentBytes', memory + RESIDENT_SLACK_BYTES],
    ['descriptors-grow', 'descriptors', 'descriptors', descriptors],
    ['threads-grow', 'threads', 'threads', threads],
  ];
  return rows.flatMap(([kind, what, key, expected]) => {
    const actual = after[key] - before[key];
    const message = `${actual} more ${what} than after the warm-up, and ${expected} are allowed`;
    return actual > expected ? [{ kind, message, expected, actual }] : [];
  });
}

export function usesFindings({ elements }: Trace, wanted: readonly string[]): Finding[] {
  const decoders = elements
    .filter(({ classification }) => /Decoder/.test(classification))
    .map(({ factory }) => factory);
  return wanted
    .filter((name) => !elements.some(({ factory }) => factory === name))
    .map((name) => ({
      kind: 'element-unused',
      message: `${name} was not in the pipeline, whose decoders were: ${decoders.join(', ') || 'none'}`,
    }));
}
