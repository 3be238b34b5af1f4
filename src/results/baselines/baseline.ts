// src/results/baselines: lists of expected results, and each result's verdict against them.

import fs from 'node:fs';
import path from 'node:path';
import { fileError, InputError } from '../../system/errors.ts';
import { packagePath } from '../../system/paths.ts';
import { boundsOf } from './bounds.ts';
import { annotationsOf, type Entry, parseEntry } from './entries.ts';
import { plainName } from './fluster-names.ts';
import { type ListKind, readBlocks } from './list-file.ts';

export interface List {
  kind: ListKind;
  /** `all`, or a driver's name, a device's id or a target's id. */
  scope: string;
  /** Shipped with Frameproof, as opposed to the user's. */
  upstream: boolean;
  entries: Entry[];
}

/** Plain data, which can be handed to a worker as JSON. */
export interface Baseline {
  lists: List[];
}

const LIST_NAME = /^(?:(.+)-)?(fails|flakes|skips|passes)\.txt$/;

function identityOf(entry: Entry): string {
  return JSON.stringify([plainName(entry.name), entry.targets, entry.versions, boundsOf(entry)]);
}

function isInclude(text: string): boolean {
  return text.endsWith('.txt') && !text.includes(',');
}

/** The file's own entries, and then, since they give way to those, the entries of each file that it includes. */
function readEntries(file: string, kind: ListKind, including: readonly string[] = []): Entry[][] {
  const own: Entry[] = [];
  const inherited: Entry[][] = [];
  const chain = [...including, path.resolve(file)];
  for (const { comments, entries } of readBlocks(file)) {
    const annotations = entries.length > 0 ? annotationsOf(comments) : {};
    for (const line of entries) {
      if (kind === 'passes' || !isInclude(line.text)) {
        own.push(parseEntry(kind, line, annotations));
        continue;
      }
      const included = path.resolve(path.dirname(file), line.text);
      if (chain.includes(included)) throw new InputError(`${line.place}: ${line.text} includes itself`);
      if (!fs.existsSync(included)) throw new InputError(`${line.place}: there is no ${included} to include`);
      const lists = readEntries(included, kind, chain);
      inherited.push(...lists.map((list) => list.map((entry) => ({ ...annotations, ...entry }))));
    }
  }
  if (kind === 'fails') refuseContradictions(own);
  return [own, ...inherited];
}

function refuseContradictions(entries: readonly Entry[]): void {
  const seen = new Map<string, Entry>();
  for (const entry of entries) {
    const key = identityOf(entry);
    const earlier = seen.get(key);
    if (earlier && earlier.statuses.join() !== entry.statuses.join()) {
      throw new InputError(`${entry.place}: ${entry.name} has another status at ${earlier.place}`);
    }
    seen.set(key, entry);
  }
}

function namesIn(folder: string): string[] {
  try {
    return fs.readdirSync(folder).sort();
  } catch (error) {
    throw fileError(folder, error);
  }
}

function userLists(folder: string): List[] {
  return namesIn(folder).flatMap((name) => {
    const [, scope = 'all', kind] = LIST_NAME.exec(name) ?? [];
    if (kind === undefined || name.startsWith('.')) return [];
    const lists = readEntries(path.join(folder, name), kind as ListKind);
    return lists.map((entries) => ({ kind: kind as ListKind, scope, upstream: false, entries }));
  });
}

function knownFaults(folder: string): List[] {
  return namesIn(folder)
    .filter((name) => name.endsWith('.txt'))
    .map((name) => {
      const kind = name.endsWith('-flakes.txt') ? 'flakes' : 'fails';
      const entries = readEntries(path.join(folder, name), kind).flat();
      for (const entry of entries) {
        const lacking = (['reason', 'link', 'targets', 'versions'] as const).find((key) => entry[key] === undefined);
        if (lacking) throw new InputError(`${entry.place}: a known fault needs a "# ${lacking}:" line above it`);
        if (entry.warnings) throw new InputError(entry.warnings.join('\n'));
      }
      return { kind, scope: 'all', upstream: true, entries };
    });
}

/** The lists in a folder, which must exist, and the known upstream faults. */
export function loadBaseline(folder?: string, knownFaultsFolder = packagePath('fixtures/known-faults')): Baseline {
  return { lists: [...(folder === undefined ? [] : userLists(folder)), ...knownFaults(knownFaultsFolder)] };
}
