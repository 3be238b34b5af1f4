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
