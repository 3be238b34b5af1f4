// From one set of failing and passing vectors to the tools that explain it.
import type { VectorTools } from '../../model/coding-tools.ts';
import type { Catalogue } from './catalogue.ts';
import { beatingChance, isTie } from './chance.ts';
import { appearsOnlyAfter, firstAppearsAt } from './onset.ts';
import { type Candidate, isUser, Scorer } from './score.ts';
import { sourcesOf, type Tool } from './tools.ts';

/** How many faults are looked for among one set of failures. */
const MOST_FAULTS = 4;
const MOST_LEADS = 5;

export interface Trial {
  catalogue: Catalogue;
  failing: { vector: VectorTools; frame?: number }[];
  passing: VectorTools[];
}

/** A tool or a pair, and all that tie with it. */
export interface Lead {
  trial: Trial;
  /** The likeliest first. Each is one tool, or two that are needed together. */
  ties: Tool[][];
  /** By case: the failing vectors that use it, each with its first wrong frame if the tool first appears there. */
  failing: Map<string, number | undefined>;
  /** The cases that go wrong before it appears. */
  wrongEarlier: Set<string>;
  passingUsers: number;
}

function leadOf(trial: Trial, { tools, users }: Candidate, ties: Tool[][]): Lead {
  const failing = new Map<string, number | undefined>();
  const wrongEarlier = new Set<string>();
  for (const [index, { vector, frame }] of trial.failing.entries()) {
    if (!isUser(users, index)) continue;
    const onset = trial.catalogue.onset(tools, vector);
    failing.set(vector.case, onset && frame !== undefined && firstAppearsAt(onset, frame) ? frame : undefined);
    if (onset && frame !== undefined && appearsOnlyAfter(onset, frame)) wrongEarlier.add(vector.case);
  }
  const passingUsers = trial.passing.filter((_, index) => isUser(users, trial.failing.length + index)).length;
  return { trial, ties, failing, wrongEarlier, passingUsers };
}

/** Whether a tool is worked out from the element of another. */
function restates({ catalogue }: Trial, tool: Tool, others: readonly Tool[]): boolean {
  const sources = sourcesOf(tool.element, catalogue.codec)?.split(', ') ?? [];
  return others.some(({ element }) => sources.includes(element));
}

/** Each element is named once, by its best condition. A pair that says no more than one tool does is left out. */
function leadsOf(trial: Trial, candidates: readonly Candidate[]): Lead[] {
  const named = new Set<string>();
  const groups: { best: Candidate; ties: Tool[][] }[] = [];
  for (const candidate of candidates) {
    const tools = trial.catalogue.toolsAt(candidate.tools);
    const elements = tools.map(({ element }) => element).join();
    const group = groups.find(({ best }) => isTie(best, candidate));
    const isNeedless = !group && tools.length > 1 && groups.some(({ best }) => best.users === candidate.users);
    const isRestated = group?.ties.some((tie) => tie.length === 1 && tools.some((tool) => restates(trial, tool, tie)));
    if (named.has(elements) || isNeedless || isRestated) continue;
    named.add(elements);
    if (group) group.ties.push(tools);
    else if (groups.length < MOST_LEADS) groups.push({ best: candidate, ties: [tools] });
  }
  return groups.map(({ best, ties }) => leadOf(trial, best, ties));
}

/** One list of leads for each fault: what the best lead leaves unexplained is looked at again. */
export function explain(whole: Trial, risk: number): Lead[][] {
  const explanations: Lead[][] = [];
  let trial = whole;
  while (trial.failing.length > 0 && explanations.length < MOST_FAULTS) {
    const { catalogue, failing, passing } = trial;
    const scorer = new Scorer(catalogue, [...failing.map(({ vector }) => vector), ...passing]);
    const failures = failing.map(({ frame }, vector) => ({ vector, frame }));
    const leads = leadsOf(trial, beatingChance(scorer, failures, risk));
    const [best] = leads;
    if (!best) break;
    explanations.push(leads);
    trial = { ...trial, failing: failing.filter(({ vector }) => !best.failing.has(vector.case)) };
  }
  return explanations;
}
