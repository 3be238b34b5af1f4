import type { Result } from '../../model/result.ts';

export type ResultKey = Pick<Result, 'case' | 'target'>;

/** A map by case and target. Joining the two into one key makes much garbage in a large run. */
export class ResultTable<T> {
  private readonly columns = new Map<string, Map<string, T>>();

  static of<T extends ResultKey>(keys: readonly T[]): ResultTable<T> {
    const map = new ResultTable<T>();
    for (const key of keys) map.set(key, key);
    return map;
  }

  get(key: ResultKey): T | undefined {
    return this.columns.get(key.target)?.get(key.case);
  }

  set(key: ResultKey, value: T): void {
    const column = this.columns.get(key.target);
    if (column) column.set(key.case, value);
    else this.columns.set(key.target, new Map([[key.case, value]]));
  }

  delete(key: ResultKey): void {
    this.columns.get(key.target)?.delete(key.case);
  }

  values(): T[] {
    return [...this.columns.values()].flatMap((column) => [...column.values()]);
  }
}
