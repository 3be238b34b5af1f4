// What each further failure costs once a driver has failed a few cases in one way, beside a pass of the same stream.
import { $ } from 'zx';
import { LINKED_FRAMEWORKS } from '../../src/model/framework.ts';
import type { Result, Status } from '../../src/model/result.ts';
import { blankMd5, InstantGpu, makeClip } from './instant-gpu.ts';
import type { Row } from './measure.ts';

const CASES = 36;
/** These start the engines, and get all their evidence. */
const FIRST_FEW = 8;

/** From the start of one case to the start of the next, so that reruns, health checks and reporting all count. */
function msPerCase(results: readonly Result[], framework: string): number {
  const own = results.filter(({ target }) => target.endsWith(framework));
  const starts = own.map(({ startedAt = '' }) => Date.parse(startedAt)).sort((a, b) => a - b);
  const later = starts.slice(FIRST_FEW);
  return ((later.at(-1) ?? 0) - (later[0] ?? 0)) / (later.length - 1);
}

export async function brokenDriver(folder: string): Promise<Row[]> {
  const gpu = await InstantGpu.in(folder);
  if (!gpu) return [];
  const clip = await makeClip(folder, { width: 352, height: 288 }, 60);
  const { stdout } = await $({ input: clip.bytes })`ffmpeg -v error -f h264 -i - -f md5 -`;
  gpu.writeSuite('pass', clip, blankMd5(clip), CASES);
  gpu.writeSuite('fail', clip, stdout.trim().slice('MD5='.length), CASES);
  const rowsOf = async (terms: string, flags: readonly string[]): Promise<Row[]> => {
    const run = (status: Status): Promise<Result[]> => gpu.run(status, '*-va-*', status, ['--workers', '1', ...flags]);
    const failures = await run('fail');
    const passes = await run('pass');
    return LINKED_FRAMEWORKS.map((framework) => {
      const failure = msPerCase(failures, framework);
      const pass = msPerCase(passes, framework);
      return {
        work: `A further failure of ${clip.frames} CIF frames, VA-API through ${framework}, ${terms}`,
        ours: `${failure.toFixed(0)} ms`,
        beside: `a pass ${pass.toFixed(0)} ms`,
        figure: failure / pass,
        target: { atMost: 3 },
      };
    });
  };
  // This run and the strict ones leave the cache as the night before the driver broke would.
  await gpu.run('fail', 'sw-ffmpeg', 'pass');
  const strict = await rowsOf('by MD5', ['--strict']);
  return [...(await rowsOf('by manifest', [])), ...strict];
}
