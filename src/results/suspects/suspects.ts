// src/results/suspects: the coding tools that set a target's failing vectors apart from those that pass there.
import type { Codec } from '../../model/codec.ts';
import type { VectorTools } from '../../model/coding-tools.ts';
import { isFailure, type Result } from '../../model/result.ts';
import { groupBy } from '../../system/collections.ts';
import type { Run } from '../runs/record.ts';
import { Catalogue } from './catalogue.ts';
import { explain, type Lead, type Trial } from './leads.ts';
import { describeSuspect, type Suspect, suspectOf } from './suspect.ts';

/**
 * How often failures that have nothing to do with tools may get a suspect, on one target. One fault often has several
 * symptoms, so most goes to looking at all of a codec's failures together.
 */
const RISKS = { byCodec: 0.045, acrossCodecs: 0.005, byGroup: 0.01 };
const MOST_SUSPECTS = 5;

/** A listed fault of a framework has its cause already, and a damaged file says nothing of its tools. */
export function mayHaveSuspects({ status, verdict, findings }: Result): boolean {
  return isFailure(status) && !verdict?.inFramework && findings[0]?.kind !== 'input-damaged';
}

function firstWrongFrame({ findings }: Result): number | undefined {
  const frames = findings.flatMap(({ frame }) => frame ?? []);
  return frames.length > 0 ? Math.min(...frames) : undefined;
}

class Search {
  readonly #vectors: Map<string, VectorTools>;
  readonly #catalogues = new Map<Codec | undefined, Catalogue>();
  readonly #passing: Map<string, Result[]>;

  constructor({ tools = [], results }: Run) {
    this.#vectors = new Map(tools.map((vector) => [vector.case, vector]));
    const passes = results.filter((result) => result.status === 'pass' && this.#vectors.has(result.case));
    this.#passing = groupBy(passes, ({ target }) => target);
  }

  vectorOf(result: Result): VectorTools | undefined {
    return this.#vectors.get(result.case);
  }

  /** For each of the groups, which are of one target and one standing. */
  leadsOf(target: string, groups: readonly (readonly Result[])[]): Lead[][][] {
    const run = (trials: readonly Trial[], risk: number): Lead[][] =>
      trials.flatMap((trial) => explain(trial, risk / trials.length));
    const byCodec = this.#trialsByCodec(target, groups.flat());
    const together = run(byCodec, RISKS.byCodec);
    const isExplained = (result: Result): boolean => together.some(([best]) => best?.failing.has(result.case));
    if (byCodec.length > 1 && !groups.flat().every(isExplained)) {
      const pooled = {
        catalogue: this.#catalogueOf(undefined),
        failing: byCodec.flatMap(({ failing }) => failing),
        passing: byCodec.flatMap(({ passing }) => passing),
      };
      together.push(...run([pooled], RISKS.acrossCodecs));
    }
    return groups.map((group) => {
      if (groups.length === 1 || group.every(isExplained)) return together;
      return [...together, ...run(this.#trialsByCodec(target, group), RISKS.byGroup / groups.length)];
    });
  }

  /** None for a codec of which nothing passes. */
  #trialsByCodec(target: string, results: readonly Result[]): Trial[] {
    const passing = (this.#passing.get(target) ?? []).flatMap((result) => this.vectorOf(result) ?? []);
    const failing = results.flatMap((result) => {
      const vector = this.vectorOf(result);
      return vector ? { vector, frame: firstWrongFrame(result) } : [];
    });
    return [...(groupBy(failing, ({ vector }) => vector.codec) as Map<Codec, Trial['failing']>)]
      .map(([codec, own]) => ({
        catalogue: this.#catalogueOf(codec),
        failing: own,
        passing: passing.filter((vector) => vector.codec === codec),
      }))
      .filter((trial) => trial.passing.length > 0);
  }

  #catalogueOf(codec: Codec | undefined): Catalogue {
    const vectors = (): VectorTools[] => [...this.#vectors.values()].filter((one) => !codec || one.codec === codec);
    const catalogue = this.#catalogues.get(codec) ?? new Catalogue(vectors(), codec);
    this.#catalogues.set(codec, catalogue);
    return catalogue;
  }
}

/** The best lead of each explanation comes first, from the one that covers most of the group. Then the runners-up. */
function inOrder(explanations: readonly Lead[][], cases: readonly string[]): Lead[] {
  const covered = (lead: Lead | undefined): string[] => cases.filter((id) => lead?.failing.has(id));
  const explained = new Set<string>();
  const useful = [...explanations]
    .sort(([a], [b]) => covered(b).length - covered(a).length)
    .filter(([best]) => {
      const before = explained.size;
      for (const id of covered(best)) explained.add(id);
      return explained.size > before;
    });
  const runnersUp = useful.flatMap((leads) => leads.slice(1)).filter((lead) => covered(lead).length > 0);
  return [...useful.flatMap((leads) => leads.slice(0, 1)), ...runnersUp].slice(0, MOST_SUSPECTS);
}

/** Each target's best first. Targets that say the very same share an entry. */
function merged(byTarget: readonly Suspect[][]): Suspect[] {
  const ranked = byTarget.flatMap((suspects) => suspects.map((suspect, rank) => ({ suspect, rank })));
  const alike = groupBy(
    ranked.sort((a, b) => a.rank - b.rank).map(({ suspect }) => suspect),
    (suspect) => JSON.stringify([describeSuspect(suspect), suspect.cases]),
  );
  return [...alike.values()].map((all) => ({ ...(all[0] as Suspect), targets: all.flatMap((one) => one.targets) }));
}

/** For each group of failures, likeliest first. Expected failures are looked at apart from the others. */
export function suspectsOf(run: Run, groups: readonly { standing: string; results: readonly Result[] }[]): Suspect[][] {
  const found = groups.map((): Suspect[][] => []);
  if (!run.tools) return found.map(merged);
  const search = new Search(run);
  const parts = groups.flatMap(({ standing, results }, index) => {
    const judged = results.filter((result) => mayHaveSuspects(result) && search.vectorOf(result));
    return [...groupBy(judged, ({ target }) => target)].map(([target, own]) => ({ index, standing, target, own }));
  });
  for (const family of groupBy(parts, ({ standing, target }) => `${standing} ${target}`).values()) {
    const target = family[0]?.target ?? '';
    const leads = search.leadsOf(
      target,
      family.map(({ own }) => own),
    );
    for (const [at, { index, own }] of family.entries()) {
      const cases = own.map((result) => result.case);
      found[index]?.push(inOrder(leads[at] ?? [], cases).map((lead) => suspectOf(lead, target, cases)));
    }
  }
  return found.map(merged);
}
