import fs from 'node:fs';
import os from 'node:os';
import type { Host } from './record.ts';

/** Empty where the file cannot be read: containers hide many. */
export function systemText(file: string): string {
  try {
    return fs.readFileSync(file, 'utf8').trim();
  } catch {
    return '';
  }
}

export function bootId(): string {
  return systemText('/proc/sys/kernel/random/boot_id');
}

function userName(): string {
  try {
    return os.userInfo().username;
  } catch {
    // A container may run under an id that has no entry in /etc/passwd.
    return process.env.USER ?? '';
  }
}

export function describeHost(): Host {
  return {
    name: os.hostname(),
    user: userName(),
    home: os.homedir(),
    os: /^PRETTY_NAME="?([^"\n]*)/m.exec(systemText('/etc/os-release'))?.[1] ?? os.type(),
    kernel: os.release(),
    arch: os.machine(),
    cpu: os.cpus()[0]?.model ?? 'unknown',
  };
}
