import { execFileSync } from 'node:child_process';
import { Candidates } from '../../../src/cli/reduce/candidate.ts';
import { readOriginal } from '../../../src/cli/reduce/original.ts';
import { Search } from '../../../src/cli/reduce/search.ts';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import { CaseRunner } from '../../../src/runner/cases/case-runner.ts';
import { caseRunnerSettings } from '../../../src/runner/prepare.ts';
import { loadConfig } from '../../../src/system/config/config.ts';
import { softwareTargets } from '../../../src/targets/software.ts';

/** The MD5 of each frame, as the `ffmpeg` program decodes the file. */
export function frameMd5sOf(file) {
  const args = ['-v', 'fatal', '-i', file, '-fps_mode', 'passthrough', '-noautoscale', '-f', 'framemd5', '-'];
  return execFileSync('ffmpeg', args, { encoding: 'utf8' }).match(/\b[\da-f]{32}$/gm);
}

export async function softwareRunner(folder, stack = SYSTEM_STACK) {
  const { targets } = await softwareTargets(stack);
  const target = targets.find(({ framework }) => framework === 'ffmpeg');
  return new CaseRunner(target, caseRunnerSettings({ suites: [], targets: [] }, loadConfig(), targets, folder));
}

/** Cuts the file down for a fault that strikes whenever that frame is decoded. Gives the clip, with GStreamer's objection. */
export function cutDownTo(runner, input, frame) {
  const testCase = { id: 'decode/clips/x', input, own: { decoders: [] }, expectation: { kind: 'reference-decode' } };
  return runner.withContext(testCase, undefined, async (context) => {
    const original = await readOriginal(context, testCase);
    const candidates = new Candidates(original, testCase, context, context.extraEngine());
    const search = new Search(original.pictures, async (kept) => {
      const candidate = await candidates.make(kept);
      if (typeof candidate === 'string') return 'unsound';
      return candidate.origins.includes(frame) ? 'fails' : 'passes';
    });
    await search.tryAround(frame, frame + candidates.unshown);
    await search.shrink();
    const clip = await candidates.make(search.kept);
    if (typeof clip === 'string') throw new Error(clip);
    return { ...clip, extension: original.extension, objection: await candidates.objectionTo(clip) };
  });
}
