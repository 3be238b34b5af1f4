import type { Result } from '../../model/result.ts';

type Cell = Pick<Result, 'case' | 'target'>;

/** A map by case and target. Joining the two into one key makes much garbage in a large run. */
export class Cells<T> {
  private readonly columns = new Map<string, Map<string, T>>();

  static of<T extends Cell>(cells: readonly T[]): Cells<T> {
    const map = new Cells<T>();
    for (const cell of cells) map.set(cell, cell);
    return map;
  }

  get(cell: Cell): T | undefined {
    return this.columns.get(cell.target)?.get(cell.case);
  }

  set(cell: Cell, value: T): void {
    const column = this.columns.get(cell.target);
    if (column) column.set(cell.case, value);
    else this.columns.set(cell.target, new Map([[cell.case, value]]));
  }

  delete(cell: Cell): void {
    this.columns.get(cell.target)?.delete(cell.case);
  }

  values(): T[] {
    return [...this.columns.values()].flatMap((column) => [...column.values()]);
  }
}
