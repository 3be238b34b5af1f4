import fs from 'node:fs';
import type { Resources } from '../../model/trace.ts';
import { loadAddon } from './addons.ts';

export function measureResources(): Resources {
  return {
    residentBytes: process.memoryUsage.rss(),
    heapBytes: loadAddon<{ heapBytes(): number }>('guard').heapBytes(),
    descriptors: fs.readdirSync('/proc/self/fd').length,
    threads: fs.readdirSync('/proc/self/task').length,
  };
}

/** getrusage would count the supervisor's memory too, from before the exec. */
export function peakResidentBytes(): number {
  return 1024 * Number(/^VmHWM:\s*(\d+)/m.exec(fs.readFileSync('/proc/self/status', 'utf8'))?.[1]);
}
