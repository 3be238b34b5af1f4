// Whole processes on a suite of 1080p vectors, beside Fluster's VA-API decoders on the same driver.
import fs from 'node:fs';
import path from 'node:path';
import { which } from 'zx';
import type { LinkedFramework } from '../../src/model/framework.ts';
import type { Stack } from '../../src/model/stack.ts';
import { shellLine } from '../../src/system/shell.ts';
import { blankMd5, InstantGpu, makeClip, vaTarget } from './instant-gpu.ts';
import { inSeconds, type Row, runQuietly, secondsOf } from './measure.ts';

const VECTORS = 32;
const FRAMES = 60;
const DECODERS: Readonly<Record<LinkedFramework, RegExp>> = {
  gstreamer: /^GStreamer-H\.264-VA(-Gst1\.0)?$/,
  ffmpeg: /^FFmpeg-H\.264-VAAPI$/,
};

/** Programs that start their namesakes in the stack, for Fluster to find first. */
function writeLaunchers(folder: string, { launcher, env }: Stack): void {
  fs.mkdirSync(folder);
  const settings = Object.entries({ ...env, PATH: process.env.PATH, GST_REGISTRY: path.join(folder, 'registry') });
  const words = ['env', ...settings.map(([name, value]) => `${name}=${value}`), ...launcher];
  for (const program of ['ffmpeg', 'gst-launch-1.0', 'gst-inspect-1.0'])
    fs.writeFileSync(path.join(folder, program), `#!/bin/sh\nexec ${shellLine([...words, program])} "$@"\n`, {
      mode: 0o755,
    });
}

export async function besideFlusterOnGpu(folder: string): Promise<Row[]> {
  if (!(await which('fluster', { nothrow: true }))) {
    console.log('Left out: the comparison with Fluster needs its Debian package.');
    return [];
  }
  const gpu = await InstantGpu.in(folder);
  if (!gpu) return [];
  const clip = await makeClip(folder, { width: 1920, height: 1080 }, FRAMES);
  gpu.writeSuite('hd', clip, blankMd5(clip), VECTORS);
  const launchers = path.join(folder, 'bin');
  writeLaunchers(launchers, gpu.stack);
  const places = ['-r', gpu.resources, '-tsd', gpu.suites, '-o', path.join(folder, 'fluster')];
  const fluster = ['env', `PATH=${launchers}:${process.env.PATH}`, 'fluster', '--no-emoji', ...places];
  const known = (await runQuietly([...fluster, 'list'])).split(/[\s:]+/);
  const rows: Row[] = [];
  for (const [framework, pattern] of Object.entries(DECODERS) as [LinkedFramework, RegExp][]) {
    const decoder = known.find((name) => pattern.test(name)) ?? String(pattern);
    const ours = (...flags: string[]): Promise<unknown> =>
      gpu.run('hd', vaTarget(framework), 'pass', ['--workers', '2', ...flags]);
    await ours('--grep', '/v0$');
    gpu.forgetVectors();
    const first = await secondsOf(ours);
    const theirs = await secondsOf(async () => {
      const said = await runQuietly([...fluster, 'run', '-j', '2', '-q', '-t', '300', '-d', decoder]);
      if (!said.includes(`Ran ${VECTORS}/${VECTORS} tests successfully`)) throw new Error(`Fluster said:\n${said}`);
    });
    const later = await secondsOf(ours);
    const work = `${VECTORS} vectors of ${FRAMES} frames of 1080p, VA-API through ${framework}`;
    const beside = `Fluster ${inSeconds(theirs)}`;
    rows.push(
      { work: `${work}, first night`, ours: inSeconds(first), beside, figure: theirs / first, target: { atLeast: 1 } },
      { work: `${work}, later`, ours: inSeconds(later), beside, figure: theirs / later, target: { atLeast: 2.5 } },
    );
  }
  return rows;
}
