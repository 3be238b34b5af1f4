// Vitest fails a run whose worker has not answered for a minute, and tests that never wait would keep it from answering.
import { setImmediate } from 'node:timers/promises';
import { beforeEach } from 'vitest';

beforeEach(() => setImmediate());
