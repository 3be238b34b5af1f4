import { describe, expect, it } from 'vitest';
import type { Result } from '../../../src/model/result.ts';
import { signatureOf } from '../../../src/results/triage/signature.ts';
import { intelGpu } from '../../emulated/lab.ts';
import { artifactsOf, paste } from '../../support/runs.ts';

import { lab, runWith } from './faulty-lab.ts';

describe('faults in an emulated VA driver', () => {
  it('come with pictures, the graph, logs, and two lines that reproduce them', async () => {
    const { out, resultOf, md5s } = await runWith(
      [{ kind: 'chroma-swapped' }, { kind: 'crash', fromPicture: 2 }],
      ['--target', '*-va-*'],
    );
    const [gstreamer, ffmpeg] = [resultOf('chroma-swapped', 'gstreamer'), resultOf('chroma-swapped', 'ffmpeg')];
    const pictures = Object.fromEntries(
      ['expected', 'actual', 'difference', 'timeline'].map((name) => [
        `${name}.png`,
        expect.stringMatching(/^\x89PNG/),
      ]),
    );
    const common = { ...pictures, 'libva-trace.log': expect.stringContaining('va_TraceEndPicture') };
    expect(artifactsOf(out, gstreamer)).toMatchObject({
      ...common,
      'pipeline.dot': expect.stringMatching(/digraph[\s\S]*VaH264/),
      'debug.log': expect.stringMatching(/logs on: fail[\s\S]*DEBUG +va/),
    });
    expect(artifactsOf(out, ffmpeg)).toMatchObject({
      ...common,
      'debug.log': expect.stringContaining('nal_unit_type'),
    });

    const plainMd5s = (): Promise<(string | undefined)[]> =>
      Promise.all(
        [gstreamer, ffmpeg].map(
          async (result) => /[\da-f]{32}/.exec((await paste(result?.reproduce?.plain)).stdout)?.[0],
        ),
      );
    const [one, other] = await plainMd5s();
    expect([one?.length, other]).toEqual([32, one]);
    expect(one).not.toBe(md5s['chroma-swapped']);
    expect(await paste(gstreamer?.reproduce?.frameproof)).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/chroma-swapped[\s\S]*\b1 result:/),
    });
    lab.setDevices([intelGpu()]);
    expect(await plainMd5s()).toEqual([md5s['chroma-swapped'], md5s['chroma-swapped']]);

    const crashes = ['gstreamer', 'ffmpeg'].map((framework) => signatureOf(resultOf('crash', framework) as Result));
    expect(crashes).toEqual([expect.stringMatching(/^crash SIGSEGV in .*_drv_video/), crashes[0]]);
  });
});
