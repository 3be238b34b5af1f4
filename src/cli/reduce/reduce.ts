// src/cli/reduce: `frameproof reduce`: cutting a failing stream down to the smallest clip that fails in the same way.
import { once } from 'node:events';
import { headline } from '../../bisect/judge.ts';
import { framesOf } from '../../checks/explain/observed.ts';
import type { CaseContext } from '../../engine/case-context.ts';
import type { Engine } from '../../engine/engine.ts';
import { makeTemporaryFolder, removeFolder } from '../../system/temporary.ts';
import { plural } from '../../system/wording.ts';
import { Candidates, newWitnessEngine } from './candidate.ts';
import { OutFolder } from './folder.ts';
import { readOriginal } from './original.ts';
import { type Reduction, reductionOf } from './reduction.ts';
import { Search } from './search.ts';
import { DeviceLost, Subject, type SubjectRequest } from './subject.ts';
import { type Best, firstFailure, Trials } from './trials.ts';

export interface ReduceRequest extends SubjectRequest {
  out: string;
  /** How many passes in a row show that the case does not fail. */
  patience: number;
}

interface Run {
  request: ReduceRequest;
  subject: Subject;
  out: OutFolder;
  witnessEngine: Engine;
  tell(line: string): void;
}

/** Every better clip is written at once, marked as interrupted, so that the folder is whole however the process ends. */
async function search({ request, subject, out, witnessEngine, tell }: Run, context: CaseContext): Promise<void> {
  const { testCase, target } = subject;
  tell(`Running ${testCase.id} on ${target.id}`);
  const first = await firstFailure(subject, request.patience, (attempt) =>
    tell(`  attempt ${attempt} of ${request.patience} passes`),
  );
  tell(`  ${headline(first.evidence)}`);
  if (first.evidence.status === 'timeout')
    tell(`  Each hang takes ${context.options.timeoutMs / 1000} s. A lower --timeout makes this quicker.`);
  const original = await readOriginal(context, testCase);
  const candidates = new Candidates(original, testCase, context, witnessEngine);
  let best: Best | undefined;
  const save = (ending: Reduction['ending']): void => {
    if (best) out.save(reductionOf({ subject, original, best, ending, folder: out.path }));
  };
  const trials = new Trials(subject, candidates, request.patience, {
    onTry: (step, pictures, result) =>
      tell(`[best ${best?.candidate.kept.length ?? pictures}] ${step}, ${plural(pictures, 'picture')}: ${result}`),
    onBest(better) {
      best = better;
      save('interrupted');
    },
  });
  const cuts = new Search(original.pictures, (kept, step) => trials.test(kept, step));
  try {
    await trials.learn(first, framesOf(original.trace));
    await trials.requireFailure(cuts.kept);
    const wrongFrame = first.evidence.findings.find(({ frame }) => frame !== undefined)?.frame;
    if (wrongFrame !== undefined) await cuts.tryAround(wrongFrame, wrongFrame + candidates.unshown);
    do await cuts.shrink();
    while (await trials.measure());
    save('complete');
  } catch (error) {
    if (!(error instanceof DeviceLost)) throw error;
    save('device-lost');
    if (!out.reduction) throw error;
    tell(error.message);
  }
}

/** Gives what the folder holds at the end: nothing if `signal` came before the first clip was written. */
export async function reduce(
  request: ReduceRequest,
  tell: (line: string) => void,
  signal: AbortSignal,
): Promise<Reduction | undefined> {
  const out = new OutFolder(request.out);
  const folder = makeTemporaryFolder();
  const aborted = once(signal, 'abort').then(() => undefined);
  try {
    const subject = await Promise.race([Subject.find(request, folder, signal), aborted]);
    if (!subject) return undefined;
    out.reserveFor(subject.testCase, subject.target.id);
    await subject.withContext(async (context) => {
      const witnessEngine = newWitnessEngine(context);
      try {
        await Promise.race([search({ request, subject, out, witnessEngine, tell }, context), aborted]);
      } finally {
        out.close();
        await Promise.all([context.engine.stop(), context.oracle.stop(), witnessEngine.stop()]);
      }
    });
    return out.reduction;
  } finally {
    removeFolder(folder);
  }
}
