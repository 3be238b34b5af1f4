// src/engine/host: the inside of an engine: the only code that loads addons, frameworks and drivers.

import fs from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { messageOf } from '../../system/errors.ts';
import { causeOf } from '../errors.ts';
import { engineSettings } from './addons.ts';
import { openChannel, receive, send } from './channel.ts';
import { operations } from './operations.ts';

async function serve(): Promise<never> {
  for (;;) {
    const message = receive();
    try {
      if (message.type !== 'call') throw new Error('the supervisor sent an answer in place of a call');
      const operation = operations[message.operation as keyof typeof operations] as (argument: unknown) => unknown;
      send({ type: 'result', value: await operation(message.argument) });
    } catch (error) {
      send({ type: 'error', message: messageOf(error), cause: causeOf(error) });
    }
    // Finalisers of native objects run only when the event loop turns.
    await setImmediate();
  }
}

process.title = 'frameproof-engine';
openChannel();
process.on('exit', () => fs.rmSync(engineSettings().scratch, { recursive: true, force: true }));
// An operation that never settles lets Node run out of work and exit, which must not look like a clean end.
process.once('beforeExit', () => process.exit(13));
void serve();
