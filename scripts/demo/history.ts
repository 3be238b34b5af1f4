// Gives the demo something to bisect: the lab's folder becomes a git repository, which stands in for a driver's source.
import { $, fs, path } from 'zx';
import type { Lab } from '../../test/emulated/lab.ts';

/** A commit's subject, and what it changes in the lab. */
export type Commit = [subject: string, change?: () => void];

const IDENTITY = {
  GIT_AUTHOR_NAME: 'Frameproof demo',
  GIT_AUTHOR_EMAIL: 'demo@frameproof.invalid',
  GIT_AUTHOR_DATE: '2026-01-01T00:00:00Z',
  GIT_COMMITTER_NAME: 'Frameproof demo',
  GIT_COMMITTER_EMAIL: 'demo@frameproof.invalid',
  GIT_COMMITTER_DATE: '2026-01-01T00:00:00Z',
  // The user's hooks and signing keys have no business here.
  GIT_CONFIG_GLOBAL: '/dev/null',
};

/** The first commit is tagged `v1.0`, and the last is `main`. */
export async function writeHistory(lab: Lab, commits: readonly Commit[]): Promise<void> {
  const git = $({ cwd: lab.dir, env: { ...process.env, ...IDENTITY } });
  await fs.remove(path.join(lab.dir, '.git'));
  await git`git init --quiet --initial-branch=main`;
  for (const [index, [subject, change]] of commits.entries()) {
    change?.();
    // The drivers read the devices' faults from this file, and need the folder beside it.
    await fs.ensureFile(path.join(lab.dir, 'state/.keep'));
    await git`git add devices state/.keep`;
    await git`git commit --quiet --allow-empty --message ${subject}`;
    if (index === 0) await git`git tag v1.0`;
  }
}
