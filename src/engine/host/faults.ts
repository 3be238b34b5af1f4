import type { Trace } from '../../model/trace.ts';
import { codeOf } from '../../system/errors.ts';

/** The pipeline under test went wrong, rather than the harness. It ends a plan, and is part of the trace. */
export class PipelineFault extends Error {}

/** libav said no to something that it was rightly asked. */
export function isAvRefusal(error: unknown): error is Error {
  return codeOf(error) === 'EAV';
}

/** Gives `fill` an empty trace, times it, and records a fault of the pipeline as its ending. */
export function tracing(source: string, fill: (trace: Trace) => void): Trace {
  const trace: Trace = { ending: 'complete', tracks: {}, messages: [], samples: [], elements: [], seconds: 0 };
  const start = performance.now();
  try {
    fill(trace);
  } catch (error) {
    if (!(error instanceof PipelineFault || isAvRefusal(error))) throw error;
    trace.ending = 'error';
    trace.messages.push({ level: 'error', source, text: error.message });
  }
  trace.seconds = (performance.now() - start) / 1000;
  return trace;
}
