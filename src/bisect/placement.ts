// Points a target at a step's build: through `{worktree}`, and by moving paths from the user's checkout to ours.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Stack } from '../model/stack.ts';
import type { OutsideCommand, Target } from '../model/target.ts';
import { buildFolder, cachePath } from '../system/paths.ts';
import { someOf } from '../system/wording.ts';
import { pathInCheckout } from './checkout-path.ts';
import { replacePaths } from './paths-in-text.ts';

/** Variables whose values are paths even without a slash. These are also moved where Frameproof inherits them. */
const PATH_VARIABLE = /^(?!GIT_).*(PATH(_1_0)?|PRELOAD|_DIRS?|_FILES?|_FILENAMES|_ROOT|_PREFIX)$/;
const SEARCH_PATH_VARIABLE = /PATH(_1_0)?$/;
/** After these comes a folder, even if a program has its name. */
const BEFORE_FOLDER = /(^|[\s;&|(])(cd|-C|--[\w-]*(dir|directory|path))[\s=]+["']?$/;

export interface Placement {
  /** With no link in it. */
  repository: string;
  worktree: string;
  /** What the user's checkout tracks, relative to it. */
  tracked: ReadonlySet<string>;
}

/** How to read the relative paths of one text. */
interface Context {
  /** The folder that they start from in a plain run. */
  from: string;
  /** The folder that they start from at this step. */
  to: string;
  env: NodeJS.ProcessEnv;
  /** What a word without a slash is taken for, if a file has its name. */
  bareWord: 'path' | 'path-unless-program' | 'text';
}

function isProgram(name: string, { from, env }: Context): boolean {
  const files = (env.PATH ?? '').split(':').map((folder) => path.resolve(from, folder, name));
  return files.some((file) => fs.existsSync(file) && fs.statSync(file).isFile());
}

function mayBePath(piece: string, before: string, context: Context): boolean {
  if (piece.includes('/') || context.bareWord === 'path') return true;
  return context.bareWord === 'path-unless-program' && (BEFORE_FOLDER.test(before) || !isProgram(piece, context));
}

/** As a shell would expand the start of a path. */
function expanded(piece: string, { from, env }: Context): string {
  return piece
    .replace(/^~(?=\/)/, () => os.homedir())
    .replace(/^\$(?:(\w+)|\{(\w+)\})(?=\/)/, (all, bare, braced) => {
      const name = bare ?? braced;
      return name === 'PWD' ? from : (env[name] ?? all);
    });
}

function entriesOf(folder: string): fs.Dirent[] {
  try {
    return fs.readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

/** Places one target at one step. */
export class Placer {
  readonly #placement: Placement;
  readonly #scratch: string;
  readonly #leftInCheckout = new Set<string>();

  /** `scratch` is a folder that lasts as long as the step. */
  constructor(placement: Placement, scratch: string) {
    this.#placement = placement;
    this.#scratch = scratch;
  }

  /** Of the paths that could not be moved. */
  get warnings(): string[] {
    const names = [...this.#leftInCheckout].sort().join(', ');
    return names ? [`Used from your checkout, since neither git nor the build put them in the worktree: ${names}`] : [];
  }

  /** A file's contents, such as a script or a library's RPATH, can lead to the checkout too. */
  warningsOfLoaded(libraries: readonly string[]): string[] {
    const isOurs = (file: string): boolean => [cachePath(), buildFolder()].some((own) => file.startsWith(`${own}/`));
    const files = [...new Set(libraries)].filter((file) => !isOurs(file) && this.#inCheckout(file) !== undefined);
    return files.length > 0 ? [`Loaded from your checkout, not from the step's build: ${someOf(files, 3)}.`] : [];
  }

  /** `from` and `to` are where the target's own process starts, in a plain run and at this step. */
  stack(stack: Stack, from = process.cwd(), to = from): Stack {
    const whole = { ...process.env, ...stack.env };
    const env: Stack['env'] = {};
    for (const [name, value = ''] of Object.entries(whole)) {
      const isOwn = name in stack.env;
      const holdsPaths = PATH_VARIABLE.test(name);
      if (!isOwn && !holdsPaths) continue;
      let placed = this.#text(value, { from, to, env: whole, bareWord: holdsPaths ? 'path' : 'text' });
      if (SEARCH_PATH_VARIABLE.test(name))
        placed = placed
          .split(':')
          .map((folder) => this.#withLinksMoved(folder, to))
          .join(':');
      if (isOwn || placed !== value) env[name] = placed;
    }
    const context: Context = { from: process.cwd(), to: process.cwd(), env: whole, bareWord: 'path-unless-program' };
    return {
      ...stack,
      env: { ...env, FRAMEPROOF_WORKTREE: this.#placement.worktree },
      launcher: this.#words(stack.launcher, context),
      node: stack.node && this.#text(stack.node, context),
    };
  }

  command(command: OutsideCommand, stack: Stack): Pick<Target, 'command' | 'stack'> {
    const folder = this.#folderFor(command);
    const env = { ...process.env, ...stack.env };
    const words = this.#words(command.words, {
      from: command.folder,
      to: folder,
      env,
      bareWord: 'path-unless-program',
    });
    return { command: { ...command, words, folder }, stack: this.stack(stack, command.folder, folder) };
  }

  decoders(decoders: Target['decoders'] = {}): Target['decoders'] {
    const context: Context = { from: process.cwd(), to: process.cwd(), env: {}, bareWord: 'text' };
    return Object.fromEntries(Object.entries(decoders).map(([codec, text]) => [codec, this.#text(text, context)]));
  }

  /** The config's folder, or the worktree's copy of it; or the worktree, if more of the command's words are found there. */
  #folderFor({ folder, words }: OutsideCommand): string {
    const { worktree } = this.#placement;
    const inside = this.#inCheckout(folder);
    const own = inside === undefined ? folder : path.join(worktree, inside);
    fs.mkdirSync(own, { recursive: true });
    const pieces = words.flatMap((word) => [word, ...word.split(/[\s=;&|'"]/).filter((piece) => piece.includes('/'))]);
    const found = (start: string): number => pieces.filter((piece) => fs.existsSync(path.resolve(start, piece))).length;
    return found(worktree) > found(own) ? worktree : own;
  }

  #words(words: readonly string[], context: Context): string[] {
    return words.map((word, index) => this.#text(word, context, `${words[index - 1] ?? ''} `));
  }

  #text(text: string, context: Context, before = ''): string {
    const placed = replacePaths(text, (piece, preceding) => this.#piece(piece, preceding, context), before);
    return placed.replaceAll('{worktree}', () => this.#placement.worktree);
  }

  /** Gives nothing if the piece names no file. */
  #piece(piece: string, before: string, context: Context): string | undefined {
    if (!mayBePath(piece, before, context)) return undefined;
    const name = expanded(piece, context);
    const startingAt = (folder: string): string => (path.isAbsolute(name) ? name : `${folder}/${name}`);
    const untouched = startingAt(context.to);
    const isBuilt =
      `${path.resolve(untouched)}/`.startsWith(`${this.#placement.worktree}/`) && fs.existsSync(untouched);
    if (isBuilt) return piece;
    const original = startingAt(context.from);
    const wanted = this.#moved(original) ?? (fs.existsSync(original) ? original : undefined);
    if (wanted === undefined) return undefined;
    if (wanted === untouched || wanted === path.resolve(untouched)) return piece;
    return piece.endsWith('/') && !wanted.endsWith('/') ? `${wanted}/` : wanted;
  }

  #inCheckout(file: string): string | undefined {
    const { repository, worktree } = this.#placement;
    return repository === worktree ? undefined : pathInCheckout(file, repository);
  }

  /** The worktree's copy of a file in the checkout. A tracked file moves even to a commit that lacks it. */
  #moved(file: string): string | undefined {
    const { worktree, tracked } = this.#placement;
    const inside = this.#inCheckout(file);
    if (inside === undefined) return undefined;
    const copy = path.join(worktree, inside);
    if (tracked.has(inside) || fs.existsSync(copy)) return copy;
    if (fs.existsSync(file)) this.#leftInCheckout.add(inside);
    return undefined;
  }

  /** A folder that is searched, such as `~/bin`, may hold links into the checkout. A copy with those moved stands in. */
  #withLinksMoved(folder: string, start: string): string {
    const absolute = path.resolve(start, folder);
    if (folder === '' || this.#inCheckout(absolute) !== undefined) return folder;
    const links = entriesOf(absolute).map((entry) => {
      const file = path.join(absolute, entry.name);
      return { name: entry.name, file, moved: entry.isSymbolicLink() ? this.#moved(file) : undefined };
    });
    if (links.every(({ moved }) => moved === undefined)) return folder;
    const copy = fs.mkdtempSync(path.join(this.#scratch, 'links-'));
    for (const { name, file, moved } of links) fs.symlinkSync(moved ?? file, path.join(copy, name));
    return copy;
  }
}
