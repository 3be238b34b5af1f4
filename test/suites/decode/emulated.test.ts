import { spawnSync } from 'node:child_process';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import type { Result } from '../../../src/model/result.ts';
import { readRun } from '../../../src/results/runs/read.ts';
import { blameFailures } from '../../../src/results/triage/blame.ts';
import { signatureOf } from '../../../src/results/triage/signature.ts';
import { createLab, type Fault, intelGpu, type Lab } from '../../emulated/lab.ts';
import { runFrameproof } from '../../support/cli.ts';
import { artifactsOf, kindsOf, makeSuite, paste } from '../../support/runs.ts';

let lab: Lab;
beforeAll(async () => {
  lab = await createLab({ devices: [intelGpu()] });
});
afterAll(() => lab.dispose());

/** Each fault strikes a clip of its own, which it knows by its size. */
async function runWith(faults: Fault[], args: string[], config = {}) {
  const sized = faults.map((fault, index) => ({ ...fault, size: { width: 96 + 16 * index, height: 80 } }));
  lab.setDevices([intelGpu({ faults: sized })]);
  const suite = makeSuite(Object.fromEntries(sized.map(({ kind, size }) => [kind, `${size.width}x${size.height}`])));
  const run = await runFrameproof([...suite.args, ...args], { config: { stacks: [lab.stack], ...config } });
  const resultOf = (kind: string, framework: string): Result | undefined =>
    run.results.find((one: Result) => one.case === `decode/made/${kind}` && one.target.endsWith(`-va-${framework}`));
  return { ...run, ...suite, resultOf };
}

describe('faults in an emulated VA driver', () => {
  it('are named through both frameworks, with their first frame, and blamed on that driver', async () => {
    const same = [
      'chroma-swapped',
      'picture-shifted',
      'stride-mismatch',
      'surface-unwritten',
      'bit-depth-shift',
      'range-mismatch',
      'rounding',
      'region-corrupt',
    ];
    const named = {
      ...Object.fromEntries(same.map((kind) => [kind, kind])),
      noise: 'pixels-differ',
      'failed-picture': 'frames-dropped',
    };
    const faults = Object.keys(named).map(
      (kind, index) =>
        ({ kind, fromPicture: index % 5, ...(kind === 'failed-picture' && { fromPicture: 7 }) }) as Fault,
    );
    const { out, resultOf } = await runWith(faults, ['--target', '*-va-*', '--target', 'sw-ffmpeg'], {
      artifactMegabytes: 0,
    });
    for (const framework of ['gstreamer', 'ffmpeg']) {
      expect(faults.map(({ kind }) => kindsOf(resultOf(kind, framework))[0])).toEqual(
        Object.values(named).map((kind, index) => `${kind} ${faults[index]?.fromPicture}`),
      );
    }
    const { results, targets } = readRun(out);
    const blames = [...blameFailures(results, targets).values()];
    expect(blames).toHaveLength(2 * faults.length);
    expect([...new Set(blames.map(({ likely, subject }) => `${likely} ${subject}`))]).toEqual([
      expect.stringMatching(/^driver .* on .*intel/),
    ]);
  });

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

  it.skipIf(spawnSync('gdb', ['--version']).status !== 0)('show where a hang is stuck', async () => {
    const { out, resultOf } = await runWith([{ kind: 'hang' }], ['--target', '*-va-ffmpeg', '--timeout', '8']);
    const result = resultOf('hang', 'ffmpeg');
    expect(result).toMatchObject({ status: 'timeout' });
    expect(result?.findings.find(({ kind }) => kind === 'timeout')?.message).toMatch(/\n#\d+ .*vaEndPicture/);
    expect(artifactsOf(out, result)['backtraces.log']).toMatch(/^Thread \d+ [\s\S]*\nThread \d+ /);
  });
});
