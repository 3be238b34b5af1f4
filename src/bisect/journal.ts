// What a bisection has learnt so far, kept so that the same command goes on from there.

import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { writeFileAtomically } from '../system/atomic-file.ts';
import { InputError } from '../system/errors.ts';
import { lock } from '../system/lock.ts';
import { cachePath } from '../system/paths.ts';
import { removeFolder } from '../system/temporary.ts';
import type { Criterion, Judgement } from './judge.ts';
import type { BuildEvidence } from './subject.ts';

const STALE_LOCK_MS = 5000;
const JOURNAL_VERSION = 1;

export interface BisectStep extends Judgement, Omit<BuildEvidence, 'target'> {
  point: string;
  description: string;
  seconds: number;
  /** Of those, the build's and the case's. */
  busySeconds: number;
  versions?: Record<string, string>;
  device?: string;
}

export interface Notes {
  startedAtMs: number;
  criterion?: Criterion;
  steps: BisectStep[];
}

export class Journal {
  /** Holds the journal, the worktree, and what is left for the user: logs, artifacts and the summary. */
  readonly folder: string;
  readonly worktree: string;
  readonly notes: Notes;
  readonly #file: string;
  readonly #unlock: () => Promise<void>;

  private constructor(folder: string, unlock: () => Promise<void>, restart: boolean) {
    this.folder = folder;
    this.worktree = path.join(folder, 'worktree');
    this.#file = path.join(folder, 'journal.json');
    this.#unlock = unlock;
    const stored = !restart && fs.existsSync(this.#file) ? JSON.parse(fs.readFileSync(this.#file, 'utf8')) : undefined;
    if (stored?.version !== JOURNAL_VERSION) removeFolder(folder);
    this.notes = stored?.version === JOURNAL_VERSION ? stored.notes : { startedAtMs: Date.now(), steps: [] };
    this.save();
  }

  /** `question` is everything that decides the marks. */
  static async open(question: unknown, restart: boolean): Promise<Journal> {
    const folder = cachePath(
      'bisections',
      createHash('sha256').update(JSON.stringify(question)).digest('hex').slice(0, 12),
    );
    fs.mkdirSync(folder, { recursive: true });
    const unlock = await lock(folder, {
      staleMs: STALE_LOCK_MS,
      onWait(waitedMs) {
        // By now the lock of a bisection that was killed would have lapsed.
        if (waitedMs > STALE_LOCK_MS + 3000)
          throw new InputError(`the same bisection is already running, in ${folder}`);
      },
    });
    return new Journal(folder, unlock, restart);
  }

  save(): void {
    writeFileAtomically(this.#file, JSON.stringify({ version: JOURNAL_VERSION, notes: this.notes }));
  }

  /** A bisection that is over is not resumed. */
  async close(isOver: boolean): Promise<void> {
    if (isOver) for (const made of [this.#file, this.worktree]) removeFolder(made);
    await this.#unlock();
  }
}
