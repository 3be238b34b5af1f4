// A suspect as reports have it, and in words.
import { CODECS, type Codec } from '../../model/codec.ts';
import type { Lead } from './leads.ts';
import { sourcesOf, type Tool } from './tools.ts';

const MOST_TIES = 30;

/** A condition on a syntax element. */
export interface SuspectTool {
  /** As the standard spells it. For something that is worked out, such as the width, the elements that it comes from. */
  element: string;
  /** `weighted_bipred_idc = 1`. */
  condition: string;
  name?: string;
  /** A second condition, where it takes both. */
  and?: SuspectTool;
}

export interface Suspect extends SuspectTool {
  /** What fits the results exactly as well. */
  ties: SuspectTool[];
  /** How many more do. */
  moreTies: number;
  codecs: Codec[];
  targets: string[];
  /** The group's failing cases that use it. */
  cases: string[];
  /** Of the group's vectors in those codecs on one of the targets, and of all that pass there. */
  failing: { using: number; of: number };
  passing: { using: number; of: number };
  /** Vectors that use it and fail in another way. */
  failingOtherwise: number;
  /** The cases in which it first appears with the first wrong frame. */
  witnesses: { case: string; frame: number }[];
  /** The cases that go wrong before it appears, which speaks against it. */
  wrongEarlier: string[];
}

function toolOf([tool, second]: readonly Tool[], codecs: readonly Codec[]): SuspectTool {
  const { element, condition, name } = tool as Tool;
  const sources = new Set(codecs.flatMap((codec) => (sourcesOf(element, codec) ?? element).split(', ')));
  return { element: [...sources].join(', '), condition, name, ...(second && { and: toolOf([second], codecs) }) };
}

export function suspectOf(
  { trial, ties, failing, wrongEarlier, passingUsers }: Lead,
  target: string,
  group: readonly string[],
): Suspect {
  const codecs = [...new Set(trial.failing.map(({ vector }) => vector.codec))];
  const [best = [], ...others] = ties;
  const compared = new Set(trial.failing.map(({ vector }) => vector.case));
  const cases = group.filter((id) => failing.has(id));
  return {
    ...toolOf(best, codecs),
    ties: others.slice(0, MOST_TIES).map((tools) => toolOf(tools, codecs)),
    moreTies: Math.max(0, others.length - MOST_TIES),
    codecs,
    targets: [target],
    cases,
    failing: { using: cases.length, of: group.filter((id) => compared.has(id)).length },
    passing: { using: passingUsers, of: trial.passing.length },
    failingOtherwise: failing.size - cases.length,
    witnesses: cases.flatMap((id) => {
      const frame = failing.get(id);
      return frame === undefined ? [] : { case: id, frame };
    }),
    wrongEarlier: cases.filter((id) => wrongEarlier.has(id)),
  };
}

export function describeTool({ element, condition, name, and }: SuspectTool): string {
  const isCoded = condition.startsWith(`${element} `);
  const plain = isCoded ? condition : (name ?? condition.replace(/ = 1$/, ''));
  const remark = isCoded ? name : `from ${element}`;
  return `${plain}${remark ? ` (${remark})` : ''}${and ? ` together with ${describeTool(and)}` : ''}`;
}

function describeShare({ using, of }: Suspect['failing'], one: string, many: string): string {
  if (of === 1) return `${using === 0 ? 'not ' : ''}the one that ${one}`;
  if (using === of) return `${of === 2 ? 'both' : `all ${of}`} that ${many}`;
  return `${using === 0 ? 'none' : using} of the ${of} that ${many}`;
}

function describeWitnesses({ witnesses, cases }: Suspect): string {
  const [first] = witnesses;
  if (!first) return '';
  if (cases.length === 1) return `; it first appears with the first wrong frame, ${first.frame}`;
  return `; in ${witnesses.length === cases.length ? 'each' : witnesses.length} of them it first appears with the first wrong frame`;
}

function describeDoubt({ wrongEarlier, cases }: Suspect): string {
  if (wrongEarlier.length === 0) return '';
  return `; but ${cases.length > 1 ? `in ${wrongEarlier.length} of them ` : ''}it appears only after the first wrong frame`;
}

export function tiesInLine({ and }: Suspect): number {
  return and ? 0 : 2;
}

export function describeSuspect(suspect: Suspect): string {
  const { ties, moreTies, failing, passing, failingOtherwise } = suspect;
  const shown = [suspect, ...ties.slice(0, tiesInLine(suspect))].map(describeTool);
  const unnamed = 1 + ties.length + moreTies - shown.length;
  const tools = [...shown, ...(unnamed > 0 ? [`${unnamed} more alike`] : [])].join(', or ');
  const otherwise =
    failingOtherwise > 0 ? `, ${failingOtherwise} that fail${failingOtherwise > 1 ? '' : 's'} in another way` : '';
  const counts = `in ${describeShare(failing, 'fails', 'fail')}${otherwise} and ${describeShare(passing, 'passes', 'pass')}`;
  return `${tools}: ${counts}${describeWitnesses(suspect)}${describeDoubt(suspect)}`;
}

/** A line for each. One that is about only some of the group's targets or codecs says which. */
export function suspectLines(group: {
  suspects: readonly Suspect[];
  targets: readonly string[];
  results: readonly { target: string; codec?: string }[];
}): string[] {
  return group.suspects.map((suspect) => {
    const { codecs, targets } = suspect;
    const isOfAll = group.results.every((result) => codecs.some((codec) => codec === result.codec));
    const where = [
      ...(isOfAll ? [] : codecs.map((codec) => CODECS[codec].label)),
      ...(targets.length < group.targets.length ? targets : []),
    ];
    return `${where.length > 0 ? `[${where.join(', ')}] ` : ''}${describeSuspect(suspect)}`;
  });
}
