import { createHash } from 'node:crypto';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../../system/errors.ts';

const RETRY_MS = 20;

export type Release = () => Promise<void>;

/** A lock is a name in Linux's abstract socket namespace: unlike a lock file, it is freed the moment its holder dies. */
function tryLock(name: string): Promise<Release | undefined> {
  const server = net.createServer((socket) => socket.destroy());
  return new Promise((resolve, reject) => {
    server.once('error', (error) => (codeOf(error) === 'EADDRINUSE' ? resolve(undefined) : reject(error)));
    server.listen(`\0frameproof-${createHash('sha256').update(name).digest('hex')}`, () =>
      resolve(() => new Promise((closed) => server.close(() => closed()))),
    );
  });
}

/** Waits for one of `count` slots that all processes share under this name. */
export async function takeSlot(name: string, count: number): Promise<Release> {
  for (;;) {
    for (let slot = 0; slot < count; slot++) {
      const release = await tryLock(`${name}:${slot}`);
      if (release) return release;
    }
    await sleep(RETRY_MS);
  }
}
