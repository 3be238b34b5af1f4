import type { Finding } from '../model/finding.ts';
import type { FindingKind } from '../model/finding-kinds.ts';
import type { Message, Trace } from '../model/trace.ts';

export function errorsOf(trace: Trace): Message[] {
  return trace.messages.filter(({ level }) => level === 'error');
}

/** What the framework itself reported as an error. */
export function errorFindings(trace: Trace, kind: FindingKind = 'pipeline-error'): Finding[] {
  const [first, ...others] = errorsOf(trace);
  if (!first) return [];
  const more = others.length > 0 ? ` (and ${others.length} more)` : '';
  return [{ kind, message: `${first.source}: ${first.text}${more}` }];
}

/** The plan did not run to its end. */
export function endingFindings(trace: Trace, errorKind: FindingKind = 'pipeline-error'): Finding[] {
  switch (trace.ending) {
    case 'complete':
      return [];
    case 'error':
      return errorFindings(trace, errorKind);
    case 'stalled':
      return [{ kind: 'pipeline-stalled', message: 'the pipeline neither ended nor reported an error in time' }];
    case 'stopped':
      throw new Error('a trace that was cut short on purpose cannot be judged');
  }
}
