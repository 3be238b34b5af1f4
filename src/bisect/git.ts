import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { InputError, messageOf } from '../system/errors.ts';
import { removeFolder } from '../system/temporary.ts';
import type { History } from './search.ts';

/** A hook or an alias sets these, and they would send our checkouts to the user's repository. */
export function withoutGitLocation(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(
    Object.entries(env).filter(([name]) => !/^GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR)$/.test(name)),
  );
}

async function git(folder: string, ...args: string[]): Promise<string> {
  try {
    const options = { env: withoutGitLocation(process.env), maxBuffer: 2 ** 28 };
    return (await promisify(execFile)('git', ['-C', folder, ...args], options)).stdout.trim();
  } catch (error) {
    const { stderr } = error as { stderr?: string };
    throw new InputError(`${folder}: ${stderr?.trim() || messageOf(error)}`);
  }
}

/** The user's repository, which is only ever read. */
export class Repository implements History {
  readonly folder: string;

  private constructor(folder: string) {
    this.folder = folder;
  }

  static async open(folder: string): Promise<Repository> {
    const isBare = (await git(folder, 'rev-parse', '--is-bare-repository')) === 'true';
    return new Repository(await git(folder, 'rev-parse', isBare ? '--absolute-git-dir' : '--show-toplevel'));
  }

  commitOf(revision: string): Promise<string> {
    return git(this.folder, 'rev-parse', '--verify', '--end-of-options', `${revision}^{commit}`).catch(() => {
      throw new InputError(`${this.folder}: there is no commit "${revision}"`);
    });
  }

  /** Where the two histories last met: `good` itself, if it is an ancestor. */
  async meetingsOf(good: string, bad: string): Promise<string[]> {
    const found = await git(this.folder, 'merge-base', '--all', good, bad).catch(() => '');
    if (found === '') throw new InputError('--good and --bad have no history in common');
    if (found === bad)
      throw new InputError(good === bad ? '--good and --bad are the same commit' : '--bad is older than --good');
    return found.split('\n');
  }

  async suspects(bad: string, good: readonly string[]): ReturnType<History['suspects']> {
    const range = [bad, ...good.map((commit) => `^${commit}`), '--'];
    const [ordered, scored] = await Promise.all([
      git(this.folder, 'rev-list', '--topo-order', ...range),
      git(this.folder, 'rev-list', '--bisect-all', ...range),
    ]);
    const clears = new Map(
      [...scored.matchAll(/^(\w+) .*dist=(\d+)/gm)].map(([, commit, count]) => [commit, Number(count)]),
    );
    return ordered.split('\n').map((point) => ({ point, clears: clears.get(point) ?? 0 }));
  }

  /** The files that the checkout tracks, and their folders. A bare repository has none. */
  async trackedPaths(): Promise<Set<string>> {
    const tracked = new Set<string>();
    for (const file of (await git(this.folder, 'ls-files', '-z')).split('\0')) {
      for (let name = file; name !== '' && name !== '.'; name = path.dirname(name)) tracked.add(name);
    }
    return tracked;
  }

  describe(commit: string): Promise<string> {
    return git(this.folder, 'show', '--no-patch', '--no-show-signature', '--abbrev=12', '--format=%h %s', commit);
  }

  /** A clone that borrows the objects: unlike `git worktree`, it leaves no trace in the repository, even if we are killed. */
  async checkOut(commit: string, worktree: string): Promise<void> {
    if (!fs.existsSync(worktree)) {
      const partial = `${worktree}.partial`;
      removeFolder(partial);
      await git(this.folder, 'clone', '--quiet', '--shared', '--no-checkout', '--', this.folder, partial);
      fs.renameSync(partial, worktree);
    }
    // Left by a kill. The bisection's own lock keeps everyone else out.
    fs.rmSync(`${worktree}/.git/index.lock`, { force: true });
    // Untracked files stay, so that builds are incremental.
    await git(worktree, 'checkout', '--quiet', '--force', '--detach', commit);
  }
}
