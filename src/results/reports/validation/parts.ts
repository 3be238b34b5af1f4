import { CONCLUSION_LABELS, type Conclusion } from '../conclusion.ts';
import type { TargetKind } from '../labels.ts';
import { type Markup, markup } from '../markup.ts';
import { type Counts, describeCounts, FAILING, PASSING, type Standing, sumOf } from '../tally.ts';

/** A class of the style sheet. Green is for real hardware alone: a clean pass of anything else is `simulated`. */
export type Tone = 'good' | 'simulated' | 'mixed' | 'bad' | 'none';

const LONGEST_OPEN_COMMAND = 400;

export const CONCLUSION_TONES: Readonly<Record<Conclusion['kind'], Tone>> = {
  failed: 'bad',
  incomplete: 'mixed',
  unproven: 'none',
  qualified: 'mixed',
  passed: 'good',
};

export function passTone(kind: TargetKind): Tone {
  return kind === 'hardware' ? 'good' : 'simulated';
}

export function toneOf(counts: Counts, kind: TargetKind): Tone {
  if (sumOf(counts, ['failed', 'lost']) > 0) return 'bad';
  if (sumOf(counts, PASSING) === counts.total) return passTone(kind);
  return sumOf(counts, [...PASSING, ...FAILING]) > 0 ? 'mixed' : 'none';
}

export function number(count: number): string {
  return count.toLocaleString('en-US');
}

/** A line never ends between a number and what it counts. */
export function countsText(counts: Counts, among?: readonly Standing[]): string {
  return describeCounts(counts, among).replace(/(\d) /g, '$1\u00a0');
}

export function moment(time: string): string {
  return `${new Date(time).toISOString().slice(0, 16).replace('T', ' ')} UTC`;
}

export function pill(tone: Tone, text: string): Markup {
  return markup`<span class="pill ${tone}">${text}</span>`;
}

export function kindTag(kind: TargetKind): Markup {
  return markup`${kind !== 'hardware' && markup`<span class="tag">${kind}</span>`}`;
}

export function conclusionPill({ kind }: Conclusion): Markup {
  return pill(CONCLUSION_TONES[kind], CONCLUSION_LABELS[kind]);
}

/** The shares of passes, of failures, of known failures and of the rest. */
export function bar(counts: Counts, kind: TargetKind): Markup {
  const shares: [Tone, number][] = [
    [passTone(kind), sumOf(counts, PASSING)],
    ['bad', sumOf(counts, ['failed', 'lost'])],
    ['mixed', sumOf(counts, ['known', 'flaky'])],
  ];
  shares.push(['none', counts.total - shares.reduce((sum, [, count]) => sum + count, 0)]);
  const spans = shares.map(([tone, count]) => count > 0 && markup`<i class="${tone}" style="flex-grow:${count}"></i>`);
  return markup`<span class="bar">${spans}</span>`;
}

export function facts(pairs: readonly (readonly [string, string | Markup | undefined])[]): Markup {
  return markup`<dl>${pairs.map(([name, value]) => value && markup`<dt>${name}</dt><dd>${value}</dd>`)}</dl>`;
}

/** A list of the first few items, which says how many it leaves to the data. */
export function shortList<T>(items: readonly T[], most: number, show: (item: T) => string | Markup): Markup {
  const rest =
    items.length > most && markup`<li class="muted">and ${number(items.length - most)} more, listed in the JSON</li>`;
  return markup`<ul>${items.slice(0, most).map((item) => markup`<li>${show(item)}</li>`)}${rest}</ul>`;
}

export function folded(summary: string, content: Markup): Markup {
  return markup`<details><summary>${summary}</summary>${content}</details>`;
}

/** A line that carries a stack's whole launcher and environment would bury what is around it. */
export function command(line: string): Markup {
  const block = markup`<pre class="command">${line}</pre>`;
  return line.length > LONGEST_OPEN_COMMAND ? folded('Show the command', block) : block;
}

export function table(className: string, headings: readonly (string | Markup)[], rows: readonly Markup[]): Markup {
  return markup`<div class="scroll"><table class="${className}">
<thead><tr>${headings.map((heading) => markup`<th scope="col">${heading}</th>`)}</tr></thead>
<tbody>${rows}</tbody></table></div>`;
}
