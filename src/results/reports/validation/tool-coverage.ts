// Which coding tools a device has been proven on.
import { CODEC_IDS, CODECS, type Codec } from '../../../model/codec.ts';
import { isFailure } from '../../../model/result.ts';
import { plural } from '../../../system/wording.ts';
import type { Run } from '../../runs/record.ts';
import { namedTools } from '../../suspects/tools.ts';
import { type Markup, markup } from '../markup.ts';
import type { CountedResult } from '../tally.ts';
import { facts, folded } from './parts.ts';

const STATE_LABELS = {
  proven: 'Proven',
  mixed: 'In vectors that pass and in some that fail',
  failed: 'Only in vectors that fail',
  unjudged: 'In vectors that were not judged here',
  unused: 'In no vector of this run',
};

export interface ToolCoverage {
  codec: Codec;
  /** The run's vectors whose headers were read, and the device's decode cases of other files. */
  vectors: number;
  unread: number;
  tools: { condition: string; name: string; state: keyof typeof STATE_LABELS; passed: number; failed: number }[];
}

interface ToolUse {
  codec: Codec;
  vectors: number;
  tools: { condition: string; name: string; cases: string[] }[];
}

/** Of the codecs whose headers were read. A shard has read the other shards' vectors too, which do not count. */
export function toolUseOf({ tools = [], plan }: Run): ToolUse[] {
  const planned = new Set(Object.values(plan.cases).flat());
  return CODEC_IDS.flatMap((codec) => {
    const vectors = tools.filter((vector) => vector.codec === codec && planned.has(vector.case));
    if (vectors.length === 0) return [];
    const byName = new Map<string, ToolUse['tools'][number]>();
    for (const { condition, name = condition, valuesIn } of namedTools(codec)) {
      const cases = vectors.filter((vector) => valuesIn(vector).length > 0).map((vector) => vector.case);
      if (!byName.has(name)) byName.set(name, { condition, name, cases });
    }
    return { codec, vectors: vectors.length, tools: [...byName.values()] };
  });
}

function stateOf(used: number, passed: number, failed: number): keyof typeof STATE_LABELS {
  if (used === 0) return 'unused';
  if (passed > 0) return failed > 0 ? 'mixed' : 'proven';
  return failed > 0 ? 'failed' : 'unjudged';
}

/** A vector that fails through one framework has failed, unless that is a known fault of the framework. */
export function toolCoverageOf(run: Run, uses: readonly ToolUse[], entries: readonly CountedResult[]): ToolCoverage[] {
  const results = entries.map(({ result }) => result).filter((result) => result.case.startsWith('decode/'));
  const casesThat = (holds: (result: CountedResult['result']) => boolean): Set<string> =>
    new Set(results.filter(holds).map((result) => result.case));
  const failing = casesThat(({ status, verdict }) => isFailure(status) && !verdict?.inFramework);
  const passing = casesThat((result) => result.status === 'pass' && !failing.has(result.case));
  const read = new Set(run.tools?.map((vector) => vector.case));
  const inputs = new Set(results.filter((result) => read.has(result.case)).map(({ input }) => input));
  return uses.map(({ codec, vectors, tools }) => ({
    codec,
    vectors,
    unread: casesThat((result) => result.codec === codec && !inputs.has(result.input)).size,
    tools: tools.map(({ condition, name, cases }) => {
      const passed = cases.filter((id) => passing.has(id)).length;
      const failed = cases.filter((id) => failing.has(id)).length;
      return { condition, name, state: stateOf(cases.length, passed, failed), passed, failed };
    }),
  }));
}

function codecPart({ codec, vectors, unread, tools }: ToolCoverage): Markup {
  const inState = (state: string): ToolCoverage['tools'] => tools.filter((tool) => tool.state === state);
  const rows = Object.entries(STATE_LABELS).map(([state, label]) => {
    const names = inState(state).map(({ condition, name, passed, failed }, index) => {
      const counts = state === 'mixed' && ` (${passed} pass, ${failed} fail)`;
      return markup`${index > 0 && '; '}<span title="${condition}">${name}</span>${counts}`;
    });
    return [label, names.length > 0 ? markup`${names}` : undefined] as const;
  });
  const left = unread > 0 ? `; the headers of ${unread} more were not read` : '';
  const summary = `${CODECS[codec].label}: ${inState('proven').length} of ${tools.length} proven, ${inState('unused').length} unused, in ${plural(vectors, 'vector')}${left}`;
  return folded(summary, facts(rows));
}

export function toolCoverageSection(coverage: readonly ToolCoverage[]): Markup {
  return markup`${coverage.length > 0 && markup`<h4>Coding tools</h4>${coverage.map(codecPart)}`}`;
}
