import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import type { Result } from '../../../src/model/result.ts';
import { readRun } from '../../../src/results/runs/read.ts';
import { blameFailures } from '../../../src/results/triage/blame.ts';
import { runFrameproof, scratchFolder } from '../../support/cli.ts';
import { artifactsOf, kindsOf, makeSuite, paste } from '../../support/runs.ts';

/** An outside decoder: a shell script in which `decode FILTER` writes the frames and `$run` counts from 1. */
function outside(id: string, script: string, output = 'y4m'): object {
  const counter = path.join(scratchFolder(), 'runs');
  const format = output === 'raw' ? 'rawvideo' : 'yuv4mpegpipe -strict -1';
  const decode = `decode() { ffmpeg -v error -i "file:$in" -vf "$1" -fps_mode passthrough -f ${format} -; }`;
  return {
    id,
    output,
    command: ['sh', '-c', `in=$0; echo >>${counter}; run=$(wc -l <${counter}); ${decode}; ${script}`, '{input}'],
  };
}

describe('a failed decode', () => {
  let out: string;
  let results: Result[];
  const on = (target: string): Result | undefined => results.find((result) => result.target === target);
  const swap = 'decode "swapuv=enable=gte(n\\,2)"';

  beforeAll(async () => {
    const targets = [
      outside('right', 'decode null; test $run = 1'),
      outside('drops', 'decode select=n-3'),
      outside('pads', 'decode pad=96:88', 'raw'),
      outside('varies', 'decode "noise=alls=20:all_seed=$run"'),
      outside('dies-later', `test $run = 1 || kill -SEGV $$; ${swap}`),
      outside('spikes', 'decode "lutyuv=y=val+1,lutyuv=y=val-21:enable=eq(n\\,1)"'),
      outside('shy', `if test -n "$LIBVA_TRACE"; then decode null; else ${swap}; fi`),
    ];
    const args = [
      ...makeSuite({ clip: '96x80' }).args,
      ...targets.flatMap((target) => ['--target', (target as { id: string }).id]),
    ];
    ({ out, results } = await runFrameproof(args, { config: { targets } }));
  });

  it('costs a passing case no second run and no artifact', () => {
    expect(on('right')).toMatchObject({ status: 'pass' });
    expect(on('right')?.artifacts).toBeUndefined();
  });

  it('is located although only a whole-stream MD5 is published', () => {
    expect(kindsOf(on('drops'))).toEqual(['frames-dropped 3']);
    expect(kindsOf(on('pads'))[0]).toBe('crop-not-applied 0');
  });

  it('says so where the output varies, and draws no picture of another run', () => {
    expect(kindsOf(on('varies'))).toEqual(['pixels-differ 0', 'nondeterministic 0']);
    expect(Object.keys(artifactsOf(out, on('varies')))).not.toContain('actual.png');
  });

  it('has the largest error of all its frames, and not only of those that it shows', () => {
    expect(on('spikes')?.findings[0]).toMatchObject({ frame: 0, maxError: 20 });
  });

  it('stands when the decoder crashes while it is explained', () => {
    expect([on('dies-later')?.status, ...kindsOf(on('dies-later'))]).toEqual(['fail', 'chroma-swapped 2']);
  });

  it('stands, and says so, when it disappears with logging', () => {
    expect([on('shy')?.status, ...kindsOf(on('shy'))]).toEqual(['fail', 'chroma-swapped 2', 'disappears-with-logging']);
  });
});

describe('a false MD5', () => {
  it('is not guessed at, is blamed on the vector, and is run again with logs only three times a target', async () => {
    const names = ['a', 'b', 'c', 'd'];
    const suite = makeSuite(Object.fromEntries(names.map((name) => [name, '64x48'])), names);
    const { out } = await runFrameproof([...suite.args, '--target', 'sw-*']);
    const { results, targets } = readRun(out);
    expect(results.map(kindsOf)).toEqual(Array(8).fill(['pixels-differ']));
    expect(results[0]?.findings[0]?.message).toMatch(
      /no reference decoder gives the published answer \(sw-ffmpeg: the same frames/,
    );
    expect([...blameFailures(results, targets).values()].map(({ likely }) => likely)).toEqual(Array(8).fill('vector'));
    expect(results.filter((result) => 'debug.log' in artifactsOf(out, result))).toHaveLength(6);
    const last = results.find((result) => result.case.endsWith('/d'));
    expect((await paste(last?.reproduce?.plain)).stdout).toContain(suite.md5s.d);
  });
});

describe('a codec that is not bit-exact', () => {
  it('has its faults named within the tolerance', async () => {
    const folder = scratchFolder();
    const source = '-v error -f lavfi -i testsrc2=size=96x80:duration=0.32 -c:v mpeg2video -q:v 3 clip.m2v';
    execFileSync('ffmpeg', source.split(' '), { cwd: folder });
    const vector = {
      name: 'clip',
      source: 'file:///none',
      source_checksum: '__skip__',
      input_file: 'clip.m2v',
      result: '',
    };
    fs.mkdirSync(path.join(folder, 'lossy/clip'), { recursive: true });
    fs.renameSync(path.join(folder, 'clip.m2v'), path.join(folder, 'lossy/clip/clip.m2v'));
    const suite = {
      name: 'lossy',
      codec: 'MPEG2_VIDEO',
      description: '',
      test_method: 'pixel',
      test_vectors: [vector],
    };
    fs.writeFileSync(path.join(folder, 'lossy.json'), JSON.stringify(suite));
    const offByOne = 'noise=c0s=3:c0f=u';
    const targets = [
      outside('x-drops', `decode "${offByOne},select=n-3"`),
      outside('x-reorders', `decode "${offByOne},shuffleframes=0 1 3 2"`),
      outside('x-swaps', `decode "${offByOne},swapuv=enable=gte(n\\,5)"`),
    ];
    const args = ['--suite', path.join(folder, 'lossy.json'), '--resources', folder, '--target', 'x-*'];
    const { results } = await runFrameproof(args, { config: { targets, artifactMegabytes: 0 } });
    expect(Object.fromEntries(results.map((result: Result) => [result.target, kindsOf(result)]))).toEqual({
      'x-drops': ['frames-dropped 3'],
      'x-reorders': ['frames-reordered 2'],
      'x-swaps': ['chroma-swapped 5'],
    });
  });
});
