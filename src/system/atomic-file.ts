import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { fileError } from './errors.ts';

/** Readers see the old content or the new, whenever the writer is killed or the disk fills. */
export function writeFileAtomically(file: string, content: string | Uint8Array): void {
  const partial = path.join(path.dirname(file), `.partial-${randomUUID()}`);
  try {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(partial, content);
    fs.renameSync(partial, file);
  } catch (error) {
    if (fs.existsSync(partial)) fs.rmSync(partial);
    throw fileError(file, error);
  }
}
