import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { codeOf, fileError, InputError } from '../../system/errors.ts';
import { bootId, systemText } from './host.ts';
import { RUN_FILES } from './record.ts';

// The lock names its process rather than ageing, so that a run can be resumed at once after a kill or a reboot.
const LOCK = /^frameproof (\d+) (\S*) (.*)$/;
const WRITING_MS = 2000;

/** Tells a process from a later one with the same id. Empty once it has ended. */
function birthOf(pid: number): string {
  const stat = systemText(`/proc/${pid}/stat`);
  const [state, ...fields] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return stat === '' || state === 'Z' ? '' : `${bootId()}:${fields[18]}`;
}

function refuseIfHeld(folder: string, file: string): void {
  const text = systemText(file).replaceAll('\0', '');
  const [, pid, birth, host] = LOCK.exec(text) ?? [];
  if (text === '') {
    const ageMs = Date.now() - (fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0);
    if (ageMs < WRITING_MS) throw new InputError(`${folder}: another run is starting in this folder`);
  } else if (pid === undefined) {
    throw new InputError(`${file}: not written by Frameproof; move it, or choose another folder`);
  } else if (host !== os.hostname()) {
    throw new InputError(`${folder}: in use by a run on ${host}; if that has ended, delete ${file}`);
  } else if (birthOf(Number(pid)) === birth) {
    throw new InputError(`${folder}: in use by another run (process ${pid}); choose another folder`);
  }
}

export function unlockFolder(folder: string): void {
  fs.rmSync(path.join(folder, RUN_FILES.lock), { force: true });
}

function created(file: string): boolean {
  try {
    fs.writeFileSync(file, `frameproof ${process.pid} ${birthOf(process.pid)} ${os.hostname()}\n`, { flag: 'wx' });
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    if (fs.existsSync(file)) fs.rmSync(file);
    throw fileError(path.dirname(file), error);
  }
}

/** Locks the folder and prepares it. It stays locked unless `prepare` throws. */
export function lockFolder<T>(folder: string, prepare: () => T): T {
  const file = path.join(folder, RUN_FILES.lock);
  try {
    fs.mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw codeOf(error) === 'EEXIST' ? new InputError(`${folder}: is a file, not a folder`) : fileError(folder, error);
  }
  if (!created(file)) {
    refuseIfHeld(folder, file);
    unlockFolder(folder);
    if (!created(file)) throw new InputError(`${folder}: another run is starting in this folder`);
  }
  try {
    return prepare();
  } catch (error) {
    unlockFolder(folder);
    throw error instanceof InputError || codeOf(error) === undefined ? error : fileError(folder, error);
  }
}
