import { createLogUpdate } from 'log-update';
import { sizeText } from './limits.ts';

export interface FetchProgress {
  /** What is going on with one download. */
  update(name: string, state: string): void;
  finish(name: string, line: string): void;
  close(): void;
}

export function bytesState(received: number, total?: number): string {
  return total ? `${Math.floor((100 * received) / total)}% of ${sizeText(total)}` : sizeText(received);
}

/** Live lines on a terminal; elsewhere a plain line for each finished download, and for each long one now and then. */
export function progressOn(stream: NodeJS.WriteStream): FetchProgress {
  const states = new Map<string, string>();
  const live = stream.isTTY ? createLogUpdate(stream) : undefined;
  const show = live ?? ((lines: string) => stream.write(`${lines}\n`));
  const timer = setInterval(
    () => states.size > 0 && show([...states].map(([name, state]) => `  ${name}: ${state}`).join('\n')),
    live ? 100 : 15_000,
  ).unref();
  return {
    update: (name, state) => states.set(name, state),
    finish(name, line) {
      states.delete(name);
      live?.clear();
      stream.write(`${line}\n`);
    },
    close() {
      clearInterval(timer);
      live?.clear();
      live?.done();
    },
  };
}
