// A long vector that the cache knows nothing of, beside the two costs that cannot be avoided.
import { LINKED_FRAMEWORKS } from '../../src/model/framework.ts';
import { median } from '../../src/system/collections.ts';
import { blankMd5, InstantGpu, makeClip, vaTarget } from './instant-gpu.ts';
import { inSeconds, type Row, secondsOf } from './measure.ts';

const ROUNDS = 3;

export async function firstRun(folder: string): Promise<Row[]> {
  const gpu = await InstantGpu.in(folder);
  if (!gpu) return [];
  const clip = await makeClip(folder, { width: 1920, height: 1080 }, 300);
  gpu.writeSuite('long', clip, blankMd5(clip), 1);
  const rows: Row[] = [];
  for (const framework of LINKED_FRAMEWORKS) {
    const caseSeconds = async (checkedWith: string): Promise<number> => {
      const [result] = await gpu.run('long', vaTarget(framework), 'pass');
      if (result?.checkedWith !== checkedWith) throw new Error(`the vector was checked with ${result?.checkedWith}`);
      return result.seconds;
    };
    const firsts: number[] = [];
    const seconds: number[] = [];
    const md5s: number[] = [];
    for (let round = 0; round < ROUNDS; round++) {
      gpu.forgetVectors();
      firsts.push(await caseSeconds('md5'));
      seconds.push(await caseSeconds('manifest'));
      md5s.push(await secondsOf(() => blankMd5(clip)));
    }
    rows.push({
      work: `The first run of ${clip.frames} frames of 1080p, VA-API through ${framework}`,
      ours: inSeconds(median(firsts)),
      beside: `its MD5 ${inSeconds(median(md5s))}, the second run ${inSeconds(median(seconds))}`,
      figure: median(firsts) / Math.max(median(md5s), median(seconds)),
      target: { atMost: 1.3 },
    });
  }
  return rows;
}
