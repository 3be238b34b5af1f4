// Whole processes on the same vectors, beside Debian's Fluster.
import fs from 'node:fs';
import path from 'node:path';
import { which } from 'zx';
import { readRun } from '../../src/results/runs/read.ts';
import { FRAMEPROOF, inSeconds, type Row, runQuietly, sideBySide } from './measure.ts';

const SUITES = ['JVT-AVC_V1', 'VP8-TEST-VECTORS'];
const RIVALS = [
  { target: 'sw-gstreamer', decoders: [/^GStreamer-H\.264-Libav/i, /^GStreamer-VP8-libvpx/i], atLeast: 1.5 },
  { target: 'sw-ffmpeg', decoders: [/^FFmpeg-H\.264$/, /^FFmpeg-VP8$/], atLeast: 1.5 },
];

export async function besideFluster(folder: string): Promise<Row[]> {
  const vectors = process.env.FRAMEPROOF_TEST_VECTORS;
  if (!vectors || !(await which('fluster', { nothrow: true }))) {
    console.log('Left out: the comparison with Fluster needs its Debian package and FRAMEPROOF_TEST_VECTORS.');
    return [];
  }
  const suites = path.join(folder, 'suites');
  const resources = path.resolve(vectors, 'resources');
  const out = path.join(folder, 'run');
  fs.mkdirSync(suites);
  for (const name of SUITES) {
    const suite = JSON.parse(fs.readFileSync(path.join(vectors, 'suites', `${name}.json`), 'utf8'));
    // Debian 12's Fluster does not know this key.
    fs.writeFileSync(
      path.join(suites, `${name}.json`),
      JSON.stringify(suite, (key, value) => (key === 'profile' ? undefined : value)),
    );
  }
  const fluster = ['fluster', '--no-emoji', '-r', resources, '-tsd', suites, '-o', path.join(folder, 'fluster')];
  const known = (await runQuietly([...fluster, 'list'])).split(/[\s:]+/);
  const rows: Row[] = [];
  for (const { target, decoders, atLeast } of RIVALS) {
    const names = decoders.map((pattern) => known.find((name) => pattern.test(name)) ?? String(pattern));
    const ours = [
      ...FRAMEPROOF,
      'run',
      '--suite',
      suites,
      '--resources',
      resources,
      '--target',
      target,
      '--workers',
      '2',
      '--no-report',
      '--out',
      out,
    ];
    let said = '';
    const [theirs, cached, strict] = await sideBySide(3, [
      async () => {
        said = await runQuietly([...fluster, 'run', '-j', '2', '-q', '-d', ...names]);
      },
      () => runQuietly(ours),
      () => runQuietly([...ours, '--strict']),
    ]);
    const passed = [...said.matchAll(/Ran (\d+)\/\d+ tests successfully/g)].reduce(
      (sum, [, count]) => sum + Number(count),
      0,
    );
    const { results } = readRun(out);
    const score = `${results.filter(({ status }) => status === 'pass').length} pass`;
    const work = `${results.length} vectors on ${target}`;
    const beside = `Fluster ${inSeconds(theirs)}, ${passed} pass`;
    rows.push(
      { work, ours: `${inSeconds(cached)}, ${score}`, beside, figure: theirs / cached, target: { atLeast } },
      { work: `${work}, --strict`, ours: inSeconds(strict), beside, figure: theirs / strict },
    );
  }
  return rows;
}
