import fs from 'node:fs';
import path from 'node:path';
import { fileError, InputError } from '../../system/errors.ts';
import { whileLocked } from '../../system/lock.ts';
import { isPlainName } from '../fields.ts';
import { md5OfFile } from '../files.ts';
import { parseJson } from '../json-file.ts';
import { OWN_SUITE_FILE, type OwnSuite, type OwnVector, parseOwnSuite, writeOwnSuite } from '../own-suite.ts';
import { findSuiteFile } from '../resources.ts';

/** These mean something else after `--suite`, or in a case's id. */
const RESERVED = /^(builtin|clips|decode|encode|composite|timestamps|timecodes|regressions|\..*|.*\.json)$/i;

/** These were free in the first release, so a suite that has one already stays in use. */
const RESERVED_IF_NEW = /^(process|recovery)$/i;

export interface Slot {
  resources: string;
  suite: string;
  name: string;
  replace?: boolean;
}

function checkName(kind: string, name: string): void {
  if (isPlainName(name) && name === name.trim() && name !== OWN_SUITE_FILE) return;
  throw new InputError(`"${name}" cannot name a ${kind}: it must be a plain folder name`);
}

function suiteFileOf({ resources, suite }: Slot): string {
  const file = findSuiteFile(suite, resources) ?? path.resolve(resources, suite, OWN_SUITE_FILE);
  const isTaken = RESERVED.test(suite) || (RESERVED_IF_NEW.test(suite) && !fs.existsSync(file));
  if (!isTaken && path.basename(file) === OWN_SUITE_FILE) return file;
  throw new InputError(`the suite name "${suite}" is taken; choose another with --suite`);
}

/** The suite as it stands. Throws if the clip could not go in it. */
export function openSlot(slot: Slot): OwnSuite {
  checkName('suite', slot.suite);
  checkName('vector', slot.name);
  const file = suiteFileOf(slot);
  if (!fs.existsSync(file)) return { name: slot.suite, description: '', vectors: [] };
  const suite = parseOwnSuite(parseJson(file));
  if (slot.replace || !suite.vectors.some(({ name }) => name === slot.name)) return suite;
  throw new InputError(`${file}: already has a vector "${slot.name}"; choose another --name, or pass --replace`);
}

async function copyWhole(from: string, to: string): Promise<void> {
  const partial = `${to}.partial`;
  try {
    fs.mkdirSync(path.dirname(to), { recursive: true });
    fs.rmSync(partial, { force: true });
    await fs.promises.copyFile(from, partial, fs.constants.COPYFILE_FICLONE);
    fs.renameSync(partial, to);
  } catch (error) {
    if (fs.existsSync(partial)) fs.rmSync(partial);
    throw fileError(to, error);
  }
}

/** Copies the clip into the suite's folder and lists it. Returns the id of its case. */
export function addToSuite(slot: Slot, clip: string, facts: Omit<OwnVector, 'name' | 'file'>): Promise<string> {
  const suiteFile = suiteFileOf(slot);
  return whileLocked(suiteFile, async () => {
    const suite = openSlot(slot);
    const file = `${slot.name}/${path
      .basename(clip)
      .replace(/\p{Cc}/gu, '_')
      .trim()}`;
    const copy = path.join(path.dirname(suiteFile), file);
    await copyWhole(clip, copy);
    const vector = { name: slot.name, file, fileMd5: await md5OfFile(copy), ...facts };
    const index = suite.vectors.findIndex(({ name }) => name === slot.name);
    const vectors = index < 0 ? [...suite.vectors, vector] : suite.vectors.with(index, vector);
    writeOwnSuite(suiteFile, { ...suite, vectors });
    return `decode/${suite.name}/${slot.name}`;
  });
}
