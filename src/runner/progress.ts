import { stripVTControlCharacters } from 'node:util';
import { createLogUpdate } from 'log-update';
import type { Result } from '../model/result.ts';
import { isAsExpected } from './test-results.ts';

const REDRAW_MS = 100;
const BAR_WIDTH = 24;

function plain(text: string): string {
  return stripVTControlCharacters(text).replace(/\p{Cc}/gu, ' ');
}

function lineOf({ status, verdict, target, case: id, seconds, findings }: Result): string {
  const label = verdict && !['expected', 'regressed'].includes(verdict.kind) ? `${status} (${verdict.kind})` : status;
  const why = findings[0] ? `: ${findings[0].message.split('\n')[0]}` : '';
  return plain(`${label.padEnd(11)} ${target}  ${id}  ${seconds.toFixed(2)} s${why}`);
}

/** On a terminal, a live bar with the news above it. Elsewhere, a plain line for each result. */
export class Progress {
  readonly #total: number;
  readonly #live =
    process.stdout.isTTY && !process.env.CI ? createLogUpdate(process.stdout, { showCursor: true }) : undefined;
  readonly #counts = new Map<string, number>();
  readonly #running = new Set<string>();
  readonly #timer: NodeJS.Timeout | undefined;
  #done = 0;

  constructor(total: number) {
    this.#total = total;
    this.#timer = this.#live && setInterval(() => this.#draw(), REDRAW_MS).unref();
  }

  begin(target: string, caseId: string): void {
    this.#running.add(`${target}  ${caseId}`);
  }

  end(result: Result): void {
    this.#running.delete(`${result.target}  ${result.case}`);
    this.#done++;
    const counted = result.verdict?.kind === 'known' && result.status !== 'pass' ? 'known' : result.status;
    this.#counts.set(counted, (this.#counts.get(counted) ?? 0) + 1);
    if (!this.#live)
      this.print(`[${String(this.#done).padStart(String(this.#total).length)}/${this.#total}] ${lineOf(result)}\n`);
    else if (!isAsExpected(result)) this.print(`${lineOf(result)}\n`);
  }

  print(text: string | Buffer): void {
    this.#live?.clear();
    process.stdout.write(text);
  }

  finish(): void {
    clearInterval(this.#timer);
    this.#live?.clear();
  }

  #draw(): void {
    const filled = Math.round((BAR_WIDTH * this.#done) / Math.max(this.#total, 1));
    const counts = [...this.#counts].map(([status, count]) => `${count} ${status}`).join(', ');
    const bar = `${'█'.repeat(filled)}${'░'.repeat(BAR_WIDTH - filled)} ${this.#done}/${this.#total}  ${counts}`;
    const lines = [bar, ...[...this.#running].slice(0, 8).map((name) => `  ${plain(name)}`)];
    this.#live?.(lines.map((line) => line.slice(0, (process.stdout.columns || 80) - 1)).join('\n'));
  }
}
