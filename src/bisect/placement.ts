// Points a target at a step's build: through `{worktree}`, and by moving paths from the user's checkout to ours.
import fs from 'node:fs';
import path from 'node:path';
import type { Stack } from '../model/stack.ts';
import type { OutsideCommand } from '../model/target.ts';

export interface Placement {
  repository: string;
  worktree: string;
}

/** A path that the worktree lacks, such as an untracked script's, stays where it is. */
function moved(text: string, { repository, worktree }: Placement): string {
  const move = (part: string): string => {
    const isInside = part === repository || part.startsWith(`${repository}/`);
    const candidate = worktree + part.slice(repository.length);
    return isInside && fs.existsSync(candidate) ? candidate : part.replaceAll('{worktree}', () => worktree);
  };
  return text.split(':').map(move).join(':');
}

export function placeStack(stack: Stack, placement: Placement): Stack {
  const env = Object.entries(stack.env).map(([name, value]) => [name, moved(value, placement)]);
  return {
    ...stack,
    env: { ...Object.fromEntries(env), FRAMEPROOF_WORKTREE: placement.worktree },
    launcher: stack.launcher.map((word) => moved(word, placement)),
  };
}

/** Relative words are looked for where the config is, in the worktree's copy of that folder first, and in the worktree. */
export function placeCommand(command: OutsideCommand, placement: Placement): OutsideCommand {
  const words = command.words.map((word) => moved(word, placement));
  const found = (folder: string): number => words.filter((word) => fs.existsSync(path.resolve(folder, word))).length;
  const folders = [moved(command.folder, placement), placement.worktree, command.folder];
  return { ...command, words, folder: folders.reduce((best, next) => (found(next) > found(best) ? next : best)) };
}
