import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { readRun } from '../../../src/results/runs/read.ts';
import { blameFailures } from '../../../src/results/triage/blame.ts';
import { runFrameproof, scratchFolder, thirdPartyVectors } from '../../support/cli.ts';

const SOFTWARE = ['--target', 'sw-*'];

describe.skipIf(!thirdPartyVectors)('third-party vectors', () => {
  test('all pass but for what the frameworks get wrong', async () => {
    const [suites, resources] = ['suites', 'resources'].map((name) => path.join(thirdPartyVectors, name));
    const { results } = await runFrameproof(['--suite', suites, '--resources', resources, ...SOFTWARE, '--strict']);
    const misses = (target) =>
      results.filter((result) => result.target === target && result.status !== 'pass').map((result) => result.case);
    expect(results).toHaveLength(2 * 305);
    expect(misses('sw-ffmpeg').length, String(misses('sw-ffmpeg'))).toBeLessThanOrEqual(1);
    expect(misses('sw-gstreamer').length, String(misses('sw-gstreamer'))).toBeLessThanOrEqual(5);
  });

  test('JPEGs of every kind are within the tolerance of libjpeg', async () => {
    const files = fs
      .readdirSync(path.join(thirdPartyVectors, 'jpeg'), { recursive: true })
      .filter((name) => name.endsWith('.jpg'));
    const folder = scratchFolder();
    const vectors = files.map((file) => {
      fs.copyFileSync(path.join(thirdPartyVectors, 'jpeg', file), path.join(folder, path.basename(file)));
      return path.basename(file);
    });
    const { results } = await runFrameproof([
      ...vectors.flatMap((name) => ['--suite', path.join(folder, name)]),
      ...SOFTWARE,
    ]);
    expect(
      results
        .filter(({ status }) => status !== 'pass')
        .map((result) => [result.case, result.target, result.findings[0].message]),
    ).toEqual([]);
    expect(results).toHaveLength(2 * files.length);
  });
});

describe.skipIf(!thirdPartyVectors)('real failures', () => {
  test('get a true explanation', async () => {
    const suites = ['JVT-AVC_V1', 'GEN2BRAIN-HEVC'].flatMap((name) => [
      '--suite',
      `${thirdPartyVectors}/suites/${name}.json`,
    ]);
    const args = [
      ...suites,
      '--resources',
      `${thirdPartyVectors}/resources`,
      '--target',
      'sw-*',
      '--grep',
      'CVFC1|culossless',
    ];
    const { results, targets } = readRun((await runFrameproof(args, { config: { artifactMegabytes: 0 } })).out);
    expect(results).toHaveLength(4);
    // A later GStreamer or FFmpeg may pass them.
    for (const [{ case: id, findings }, { likely }] of blameFailures(results, targets)) {
      const { kind, message } = findings[0] ?? { kind: '', message: '' };
      if (id.includes('CVFC1'))
        expect([likely, kind, message]).toEqual([
          'framework',
          'crop-not-applied',
          expect.stringContaining('26 columns on the left'),
        ]);
      else if (message.includes('libde265dec,'))
        expect([likely, message]).toEqual(['framework', expect.stringMatching(/^frame 0, planes u, v/)]);
      else expect(message).toContain('no reference decoder gives the published answer');
    }
  });
});
