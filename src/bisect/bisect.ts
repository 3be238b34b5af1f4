// src/bisect: `frameproof bisect`: finding the commit or the stack that broke a case.

import fs from 'node:fs';
import path from 'node:path';
import { loadConfig } from '../system/config/config.ts';
import { InputError } from '../system/errors.ts';
import { plural } from '../system/wording.ts';
import { build } from './build.ts';
import { Repository } from './git.ts';
import { type BisectStep, Journal } from './journal.ts';
import { type Criterion, type Judgement, judge, learnFailure, measureEnd, overlapOf, type Try } from './judge.ts';
import { type History, linearHistory, search } from './search.ts';
import { type Build, type BuildEvidence, Subject, type SubjectRequest } from './subject.ts';

export interface BisectRequest extends SubjectRequest {
  range: { repo: string; good: string; bad: string; build?: string } | { stacks: string[] };
  metric?: string;
  /** That no bad step is taken for good, from 0 to 1. */
  confidence: number;
  /** How many passes in a row show that the bad end is not bad. */
  patience: number;
  restart: boolean;
}

export interface Bisection {
  /** A full commit hash or a stack's id; null where skipped steps leave several candidates. */
  firstBad: string | null;
  /** Oldest first. */
  candidates: { point: string; description: string }[];
  criterion: Criterion;
  steps: BisectStep[];
  warnings: string[];
  folder: string;
}

interface Range {
  history: History;
  bad: string;
  /** The good end, then where its history meets the bad end's. */
  good: string[];
  repository?: Repository;
}

/** The ends have shown that the question is wrong, so there is nothing to resume. */
class WrongQuestion extends InputError {}

async function rangeOf({ range }: BisectRequest): Promise<Range> {
  if ('stacks' in range) {
    const { stacks } = range;
    if (new Set(stacks).size < Math.max(2, stacks.length))
      throw new InputError('--stacks needs two or more different stacks');
    return { history: linearHistory(stacks), good: stacks.slice(0, 1), bad: stacks.at(-1) ?? '' };
  }
  const repository = await Repository.open(range.repo);
  const good = await repository.commitOf(range.good);
  const bad = await repository.commitOf(range.bad);
  return {
    history: repository,
    repository,
    bad,
    good: [...new Set([good, ...(await repository.meetingsOf(good, bad))])],
  };
}

class Bisector {
  readonly #request: BisectRequest;
  readonly #range: Range;
  readonly #journal: Journal;
  readonly #subject: Subject;
  readonly #say: (line: string) => void;

  constructor(request: BisectRequest, range: Range, journal: Journal, subject: Subject, say: (line: string) => void) {
    this.#request = request;
    this.#range = range;
    this.#journal = journal;
    this.#subject = subject;
    this.#say = say;
  }

  async run(): Promise<Bisection> {
    const { notes, folder } = this.#journal;
    const { history } = this.#range;
    if (notes.steps.length > 0) this.#say(`Resuming after ${notes.steps.length} steps (--restart begins again)`);
    const { criterion, warnings } = await this.#confirmEnds();
    const marks = new Map(notes.steps.map(({ point, mark }) => [point, mark]));
    const left = await search(history, marks, async (point, suspects) => {
      const label = `${suspects} left, about ${plural(Math.ceil(Math.log2(suspects)), 'step')}`;
      return this.#keep(await this.#step(point, label, false, (attempt) => judge(attempt, criterion))).mark;
    });
    const candidates = [];
    for (const point of left.reverse()) candidates.push({ point, description: await history.describe(point) });
    return {
      firstBad: left.length === 1 ? (left[0] ?? null) : null,
      candidates,
      criterion,
      steps: notes.steps,
      warnings: [...warnings, ...this.#stepWarnings()],
      folder,
    };
  }

  async #confirmEnds(): Promise<{ criterion: Criterion; warnings: string[] }> {
    const { notes } = this.#journal;
    const { bad, good } = this.#range;
    const done = (point: string): BisectStep | undefined => notes.steps.find((step) => step.point === point);
    const badEnd = done(bad) ?? (await this.#step(bad, 'the bad end', true, (attempt) => this.#learn(attempt)));
    const { criterion } = notes;
    if (badEnd.mark !== 'bad' || !criterion)
      throw new WrongQuestion(`the bad end, ${badEnd.description}, ${badEnd.why}`);
    if (!done(bad)) this.#keep(badEnd);
    const warnings: string[] = [];
    for (const [index, point] of good.entries()) {
      const label = index === 0 ? 'the good end' : "the ends' common ancestor";
      const end =
        done(point) ?? (await this.#step(point, label, index === 0, (attempt) => this.#confirm(attempt, criterion)));
      const isSame = end.libraries !== undefined && String(end.libraries) === String(badEnd.libraries);
      if (isSame)
        warnings.push('The same libraries were loaded at both ends: the build may not be what is being tested.');
      if (end.mark !== 'good')
        throw new WrongQuestion([`${label} is not good: ${end.description}: ${end.why}`, ...warnings].join('\n'));
      if (!done(point)) this.#keep(end);
    }
    for (const warning of warnings) this.#say(`Warning: ${warning}`);
    return { criterion, warnings };
  }

  async #learn(attempt: Try): Promise<Judgement> {
    const { metric, confidence, patience } = this.#request;
    const { history, bad, good } = this.#range;
    const { notes } = this.#journal;
    if (metric) {
      const [values, judgement] = await measureEnd(attempt, metric, 'bad');
      notes.criterion = { kind: 'metric', name: metric, bad: values };
      return judgement;
    }
    // Only a bad step can be misjudged, and each bad step halves the range.
    const steps = Math.max(1, Math.ceil(Math.log2((await history.suspects(bad, good)).length)));
    const [criterion, judgement] = await learnFailure(attempt, patience, (1 - confidence) / steps);
    notes.criterion = criterion;
    return judgement;
  }

  async #confirm(attempt: Try, criterion: Criterion): Promise<Judgement> {
    if (criterion.kind === 'failure' || criterion.good) return judge(attempt, criterion);
    const [values, judgement] = await measureEnd(attempt, criterion.name, 'good');
    const overlap = overlapOf(criterion.name, values, criterion.bad);
    criterion.good = values;
    return overlap ? { ...judgement, mark: 'bad', why: overlap } : judgement;
  }

  #stepWarnings(): string[] {
    return [...new Set(this.#journal.notes.steps.flatMap(({ warnings = [] }) => warnings))];
  }

  #keep(step: BisectStep): BisectStep {
    this.#journal.notes.steps.push(step);
    this.#journal.save();
    return step;
  }

  async #step(
    point: string,
    label: string,
    isEnd: boolean,
    decide: (attempt: Try) => Promise<Judgement>,
  ): Promise<BisectStep> {
    const { history, repository } = this.#range;
    const { folder, worktree } = this.#journal;
    const start = performance.now();
    let busyMs = 0;
    const timed = async <Value>(work: () => Promise<Value>): Promise<Value> => {
      const since = performance.now();
      return work().finally(() => {
        busyMs += performance.now() - since;
      });
    };
    const description = await history.describe(point);
    this.#say(`[${label}] ${description}`);
    const outFolder = path.join(folder, 'steps', point.slice(0, repository ? 12 : undefined));
    fs.mkdirSync(outFolder, { recursive: true });
    await repository?.checkOut(point, worktree);
    const command = 'build' in this.#request.range ? this.#request.range.build : undefined;
    const broken = command && (await timed(() => build(command, worktree, path.join(outFolder, 'build.log'))));
    const where: Build = repository
      ? { placement: { repository: repository.folder, worktree, tracked: await repository.trackedPaths() } }
      : { stack: point };
    const [judgement, { target, ...observed }]: [Judgement, BuildEvidence] = broken
      ? [{ mark: 'skip', why: broken, attempts: 0 }, {}]
      : await this.#subject.on({ ...where, isEnd, outFolder }, (attempt) => decide(() => timed(attempt)));
    const said = this.#stepWarnings();
    for (const warning of observed.warnings ?? []) if (!said.includes(warning)) this.#say(`  Warning: ${warning}`);
    this.#say(`  ${judgement.mark}: ${judgement.why}`);
    for (const artifact of observed.failure?.artifacts ?? []) artifact.path = path.join(outFolder, artifact.path);
    const device = target?.device && `${target.device.name} (${target.device.kind})`;
    const times = { seconds: (performance.now() - start) / 1000, busySeconds: busyMs / 1000 };
    return { point, description, ...judgement, ...observed, ...times, versions: target?.versions, device };
  }
}

/** `say` is given the progress, a line at a time. */
export async function bisect(request: BisectRequest, say: (line: string) => void): Promise<Bisection> {
  const range = await rangeOf(request);
  const { restart, ...asked } = request;
  const question = [asked, range.repository?.folder, range.good, range.bad, loadConfig(request.config), process.cwd()];
  const journal = await Journal.open(question, restart);
  let isOver = false;
  try {
    const subject = await Subject.find(request, journal.notes.startedAtMs);
    if ('stacks' in request.range) for (const id of request.range.stacks) subject.stackNamed(id);
    const bisection = await new Bisector(request, range, journal, subject, say).run();
    isOver = true;
    return bisection;
  } catch (error) {
    isOver = error instanceof WrongQuestion || journal.notes.steps.length === 0;
    throw error;
  } finally {
    await journal.close(isOver);
  }
}
