// Which point to try next. A point is a commit or a stack.

export type Mark = 'good' | 'bad' | 'skip';

export interface Suspect {
  point: string;
  /** How many suspects trying it is sure to clear. */
  clears: number;
}

export interface History {
  /** The points that may still be the first bad one, `bad` among them, newest first. */
  suspects(bad: string, good: readonly string[]): Promise<Suspect[]>;
  /** One line for a person. */
  describe(point: string): Promise<string>;
}

export function linearHistory(points: readonly string[]): History {
  return {
    async suspects(bad, good) {
      const range = points.slice(Math.max(...good.map((point) => points.indexOf(point))) + 1, points.indexOf(bad) + 1);
      return range.map((point, index) => ({ point, clears: Math.min(index + 1, range.length - index - 1) })).reverse();
    },
    describe: async (point) => point,
  };
}

/** Nothing when only the bad point and skipped ones are left. */
function nextPoint(suspects: readonly Suspect[], marks: ReadonlyMap<string, Mark>): string | undefined {
  const skipped = suspects.flatMap(({ point }, index) => (marks.get(point) === 'skip' ? [index] : []));
  let best: { point: string; score: number } | undefined;
  for (const [index, { point, clears }] of suspects.entries()) {
    // What does not build usually has neighbours that do not either.
    const score = Math.min(clears, ...skipped.map((other) => Math.abs(other - index)));
    if (!marks.has(point) && score > (best?.score ?? -1)) best = { point, score };
  }
  return best?.point;
}

/** `marks` holds the ends and whatever was tried before, in order. Gives the suspects that cannot be told apart. */
export async function search(
  history: History,
  marks: Map<string, Mark>,
  tryPoint: (point: string, suspects: number) => Promise<Mark>,
): Promise<string[]> {
  for (;;) {
    const marked = (wanted: Mark): string[] => [...marks].flatMap(([point, mark]) => (mark === wanted ? [point] : []));
    const suspects = await history.suspects(marked('bad').at(-1) ?? '', marked('good'));
    const point = nextPoint(suspects, marks);
    if (point === undefined) return suspects.map((suspect) => suspect.point);
    marks.set(point, await tryPoint(point, suspects.length));
  }
}
