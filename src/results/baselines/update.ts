import fs from 'node:fs';
import path from 'node:path';
import { type Case, isRunCase } from '../../model/case.ts';
import { isFailure, type Result, type Status } from '../../model/result.ts';
import type { TargetRecord } from '../../model/target.ts';
import { writeFileAtomically } from '../../system/atomic-file.ts';
import { InputError } from '../../system/errors.ts';
import { literalPattern } from '../../system/pattern.ts';
import type { Run } from '../runs/record.ts';
import { type Baseline, loadBaseline } from './baseline.ts';
import { isBounded } from './bounds.ts';
import { type Entry, fieldsOf } from './entries.ts';
import { isImported } from './fluster-results.ts';
import { formatList, type Line, type ListKind, readBlocks } from './list-file.ts';
import { listingOf } from './listing.ts';
import { coversFindings, entryCovering, isFlake } from './verdict.ts';

export interface ListChange {
  file: string;
  added: string[];
  removed: string[];
}

interface ListEdit {
  kind: ListKind;
  added: string[];
  /** What a line becomes; nothing to remove it. */
  revise(line: Line): string | undefined;
}

const STATUS_WORDS: Readonly<Partial<Record<Status, string>>> = { fail: 'Fail', crash: 'Crash', timeout: 'Timeout' };

/** The part of a run that a baseline is made from. `folder` is for messages. */
export type RunResults = Pick<Run, 'folder' | 'targets' | 'results' | 'originalIds'>;

/** Fluster's `Error` is a decoding error or a crash, and `ExpectedFail` covers both. */
function statusWordOf(result: Result): string | undefined {
  return isImported(result) && result.fluster.result === 'Error' ? 'ExpectedFail' : STATUS_WORDS[result.status];
}

function caseOf(result: Result): Case {
  return { id: result.case, codec: result.codec };
}

function canPass(result: Result): boolean {
  return result.status === 'pass' || isFlake(result);
}

/** Whether a result shows what the target does with the case. A crash that cut the run short may have been another's. */
function isEvidence({ case: caseId, status, findings }: Result): boolean {
  // A dead target is accepted only by hand.
  if (isRunCase(caseId)) return false;
  return (status === 'pass' || status === 'unsupported' || isFailure(status)) && findings[0]?.kind !== 'interrupted';
}

function isOwn({ place, name }: Entry, file: string): boolean {
  return place.startsWith(`${file}:`) && !name.includes('*');
}

/** Removes the file's entries for cases that now pass, and then any that those had hidden. */
function withoutStale(baseline: Baseline, target: TargetRecord, results: readonly Result[], file: string): Baseline {
  const listedFor = (result: Result): Entry[] => listingOf(baseline, target, caseOf(result)).fails;
  // One of Fluster's names can stand for vectors in several suites, of which only some may pass.
  const needed = new Set(results.filter((result) => !canPass(result)).flatMap(listedFor));
  const passing = results.filter(canPass).flatMap(listedFor);
  const stale = new Set(passing.filter((one) => isOwn(one, file) && one.statuses.length > 0 && !needed.has(one)));
  if (stale.size === 0) return baseline;
  const lists = baseline.lists.map((list) => ({ ...list, entries: list.entries.filter((one) => !stale.has(one)) }));
  return withoutStale({ lists }, target, results, file);
}

function placesIn({ lists }: Baseline, file: string): Set<string> {
  return new Set(
    lists.flatMap(({ entries }) => entries.filter((entry) => isOwn(entry, file))).map(({ place }) => place),
  );
}

function editFails(baseline: Baseline, target: TargetRecord, results: readonly Result[], file: string): ListEdit {
  const pruned = withoutStale(baseline, target, results, file);
  const added: string[] = [];
  const newWords = new Map<string, string>();
  for (const result of results) {
    const { fails, knownFaults, flakes } = listingOf(pruned, target, caseOf(result));
    const word = statusWordOf(result);
    if (result.status === 'pass' && fails.some(({ statuses }) => statuses.length > 0))
      added.push(`${result.case},Pass`);
    if (!word || isFlake(result) || entryCovering([...fails, ...knownFaults], result, result.case)) continue;
    if (flakes.some((flake) => coversFindings(flake, result, result.case))) continue;
    // Fluster does not say how a case failed, so its word must not widen an entry that does.
    const isListed = flakes.length > 0 || [...fails, ...knownFaults].some(({ statuses }) => statuses.length > 0);
    if (isImported(result) && isListed) continue;
    const own = fails.filter((entry) => isOwn(entry, file) && entry.name === result.case && !isBounded(entry));
    for (const { place } of own) newWords.set(place, word);
    if (own.length === 0) added.push(`${result.case},${word}`);
  }
  const had = placesIn(baseline, file);
  const kept = placesIn(pruned, file);
  return {
    kind: 'fails',
    added,
    revise(line) {
      const word = newWords.get(line.place);
      if (word === undefined) return had.has(line.place) && !kept.has(line.place) ? undefined : line.text;
      const { name, rest } = fieldsOf(line);
      return [name, word, rest].filter(Boolean).join(',');
    },
  };
}

function editFlakes(baseline: Baseline, target: TargetRecord, results: readonly Result[]): ListEdit {
  const unlisted = results.filter(
    (result) =>
      isFlake(result) &&
      !listingOf(baseline, target, caseOf(result)).flakes.some((flake) => coversFindings(flake, result, result.case)),
  );
  return {
    kind: 'flakes',
    added: unlisted.map((result) => `^${literalPattern(result.case)}$`),
    revise: ({ text }) => text,
  };
}

function editPasses(baseline: Baseline, target: TargetRecord, results: readonly Result[]): ListEdit {
  const lost = new Set(results.filter((result) => !canPass(result)).map((result) => result.case));
  const gained = results.filter(canPass).filter((result) => {
    const { usedToPass, knownFaults } = listingOf(baseline, target, caseOf(result));
    // Fluster's pipeline may never meet a known fault, so its pass does not show that this build has the fix.
    return !usedToPass && !(isImported(result) && knownFaults.length > 0);
  });
  return {
    kind: 'passes',
    added: gained.map((result) => result.case),
    revise: ({ text }) => (lost.has(text) ? undefined : text),
  };
}

function apply(edit: ListEdit, file: string, isDryRun: boolean): ListChange[] {
  const exists = fs.existsSync(file);
  const change: ListChange = { file, added: [...edit.added], removed: [] };
  const blocks = (exists ? readBlocks(file) : []).map(({ comments, entries }) => ({
    comments: comments.map(({ text }) => text),
    entries: entries.flatMap((line) => {
      const revised = edit.revise(line);
      if (revised !== line.text) change.removed.push(line.text);
      if (revised !== line.text && revised !== undefined) change.added.push(revised);
      return revised ?? [];
    }),
  }));
  if (change.added.length + change.removed.length === 0) return [];
  const text = formatList([...blocks, { comments: [], entries: edit.added }]);
  if (!isDryRun) writeFileAtomically(exists ? fs.realpathSync(file) : file, text);
  return [change];
}

/**
 * Makes a baseline expect what a run showed. Only the lists named after the run's targets are written, and in them only
 * the lines of cases that the run judged.
 */
export function updateBaseline(run: RunResults, folder: string, isDryRun = false): ListChange[] {
  const baseline = loadBaseline(fs.existsSync(folder) ? folder : undefined);
  const evidence = run.results.filter(isEvidence);
  if (evidence.length === 0) throw new InputError(`${run.folder}: no case ran, so there is nothing to record`);
  const unwritable = evidence.find((result) => /[/\0]/.test(result.target) || /^[#\s]|[\r\n]|\s$/.test(result.case));
  if (unwritable) {
    throw new InputError(`${JSON.stringify(unwritable.case)} on ${unwritable.target} cannot be written to a list`);
  }
  return run.targets
    .filter(({ id }) => run.originalIds?.[id] === undefined)
    .flatMap((target) => {
      const fileOf = (kind: ListKind): string => path.join(folder, `${target.id}-${kind}.txt`);
      const results = evidence.filter((result) => result.target === target.id);
      const edits = [
        editFlakes(baseline, target, results),
        editFails(baseline, target, results, fileOf('fails')),
        editPasses(baseline, target, results),
      ];
      return edits.flatMap((edit) => apply(edit, fileOf(edit.kind), isDryRun));
    });
}
