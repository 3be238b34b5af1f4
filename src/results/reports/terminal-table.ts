import type { Run } from '../runs/record.ts';
import { kindOf, TARGET_KINDS, type TargetKind } from './labels.ts';
import { type Counts, STANDING_LABELS, STANDINGS, type Standing, sumOf, type Tally } from './tally.ts';
import { clip, oneLine } from './text.ts';

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 } as const;
type Style = keyof typeof STYLES;
export type Paint = (style: Style, text: string) => string;

export function painter(colour: boolean): Paint {
  return (style, text) => (colour ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text);
}

const LETTERS: Readonly<Record<Exclude<Standing, 'passed'>, string>> = {
  failed: 'F',
  lost: 'L',
  fixed: 'X',
  known: 'K',
  flaky: 'Y',
  error: 'E',
  blocked: 'B',
  unsupported: 'U',
  skipped: 'S',
  absent: 'A',
  pending: 'N',
};
const MARKED = STANDINGS.filter((standing) => standing !== 'passed');

const HEADINGS: Readonly<Record<TargetKind, string>> = {
  hardware: 'Hardware',
  emulated: 'Emulated, not hardware',
  software: 'Software',
  unidentified: 'From the config, on no fixed device',
};
const GAP = '  ';
const WIDEST_HEADING = 32;

function cellText(counts: Counts | undefined): string {
  if (!counts) return '-';
  const marks = MARKED.filter((standing) => counts[standing] > 0).map((one) => `${counts[one]}${LETTERS[one]}`);
  return [`${counts.passed}/${counts.total}`, ...marks].join(' ');
}

function cellStyle(counts: Counts | undefined): Style {
  if (!counts || counts.unsupported + counts.skipped === counts.total) return 'dim';
  if (sumOf(counts, ['failed', 'lost', 'fixed', 'error', 'blocked']) > 0) return 'red';
  return counts.passed === counts.total ? 'green' : 'yellow';
}

interface Column {
  suite: string;
  /** `decode/JVT-AVC_V1` takes two lines. */
  heading: [string, string];
  width: number;
}

function columnOf(suite: string, { targets }: Tally): Column {
  const [first = '', second] = suite.split('/').map((part) => clip(oneLine(part), WIDEST_HEADING));
  const heading: Column['heading'] = second === undefined ? ['', first] : [`${first}/`, second];
  const cells = [...targets.values()].map((row) => cellText(row.suites.get(suite)));
  return { suite, heading, width: Math.max(...[...heading, ...cells].map((text) => text.length)) };
}

/** Splits items into runs that each fit the room. */
function bandsOf<T>(items: readonly T[], room: number, widthOf: (item: T) => number): T[][] {
  const bands: T[][] = [];
  let used = Number.POSITIVE_INFINITY;
  for (const item of items) {
    if (used + widthOf(item) > room) {
      bands.push([]);
      used = 0;
    }
    bands.at(-1)?.push(item);
    used += widthOf(item);
  }
  return bands;
}

/** Targets by suites. Suites that do not fit the width go on in a further table. */
export function tableLines(run: Run, tally: Tally, width: number, paint: Paint): string[] {
  const records = new Map(run.targets.map((target) => [target.id, target]));
  const rows = [...tally.targets].map(([id, row]) => ({
    ...row,
    name: ` ${oneLine(id)}`,
    kind: kindOf(records.get(id)),
  }));
  const nameWidth = Math.max(0, ...rows.map(({ name }) => name.length));
  const columns = tally.suites.map((suite) => columnOf(suite, tally));
  const line = (name: string, cells: string[]): string => [name.padEnd(nameWidth), ...cells].join(GAP).trimEnd();

  const tables = bandsOf(columns, width - nameWidth, (column) => column.width + GAP.length).flatMap((band) => {
    const headings = ([0, 1] as const).map((level) =>
      line(
        '',
        band.map((column) => column.heading[level].padEnd(column.width)),
      ),
    );
    const body = TARGET_KINDS.flatMap((kind) => {
      const own = rows.filter((row) => row.kind === kind);
      const lines = own.map(({ name, suites }) => {
        const cells = band.map((column) => {
          const counts = suites.get(column.suite);
          return paint(cellStyle(counts), cellText(counts).padEnd(column.width));
        });
        return line(name, cells);
      });
      return own.length > 0 ? [paint('dim', HEADINGS[kind]), ...lines] : [];
    });
    return ['', ...headings.filter(Boolean).map((heading) => paint('bold', heading)), ...body];
  });
  if (tables.length === 0) return [];

  const used = MARKED.filter((standing) => tally.totals[standing] > 0);
  const keys = ['passed/total', ...used.map((standing) => `${LETTERS[standing]} ${STANDING_LABELS[standing]}`)];
  const legend = bandsOf(keys, width, (key) => key.length + GAP.length).map((band) => paint('dim', band.join(GAP)));
  return [...tables, '', ...legend];
}
