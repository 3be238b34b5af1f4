// An outside command that writes the right frames in another layout than its config says has no faulty decoder.
import type { CaseContext } from '../../src/engine/case-context.ts';
import { EngineFailure } from '../../src/engine/engine.ts';
import type { Finding } from '../../src/model/finding.ts';
import { samplingOf } from '../../src/model/picture.ts';
import { type Track, trackOf } from '../../src/model/trace.ts';
import { InputError } from '../../src/system/errors.ts';
import type { Comparison, Decode } from './answers.ts';
import type { Mismatch } from './explain.ts';

const OTHER_LAYOUT = {
  raw: { output: 'nv12', name: 'NV12 or P010' },
  nv12: { output: 'raw', name: 'planes' },
} as const;

/** At 8 bits, both layouts have the same luma. */
function rulesOutLayout(findings: readonly Finding[], { frames }: Track): boolean {
  return findings.some(({ plane }) => plane === 'y') && frames.every(({ format }) => samplingOf(format).depth === 8);
}

/** After a mismatch, runs the command again and reads its output the other way. Throws if that gives the answer. */
export async function requireStatedLayout(
  context: CaseContext,
  { trace, checkedWith }: Comparison,
  findings: readonly Finding[],
  planFor: Mismatch['planFor'],
  compare: (decode: Decode) => Promise<Comparison>,
): Promise<void> {
  const { id, command } = context.target;
  if (!command || command.output === 'y4m' || checkedWith === 'refusal') return;
  const hasChroma = trackOf(trace).frames.some(({ format }) => samplingOf(format).planes > 1);
  if (trace.ending !== 'complete' || !hasChroma) return;
  if (context.options.hasFailed || rulesOutLayout(findings, trackOf(trace))) return;
  const { output, name } = OTHER_LAYOUT[command.output];
  const decode: Decode = (observe, exchange) => {
    const plan = planFor(observe);
    const other = plan.framework === 'command' ? { ...plan, command: { ...command, output } } : plan;
    return context.extraEngine().run(other, exchange);
  };
  try {
    if ((await compare(decode)).mismatches.length > 0) return;
  } catch (error) {
    // The first run's failure stands.
    if (error instanceof EngineFailure) return;
    throw error;
  }
  throw new InputError(`${id} writes the right frames, as ${name}; give it "output: ${output}" in the config`);
}
