import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { looksLikeChecksumFile, readChecksumFile } from '../../src/vectors/checksum-file.ts';
import { FLUSTER_COMMIT } from '../../src/vectors/resources.ts';
import { AudioSuiteError, knownSuiteNames, loadSuiteFile } from '../../src/vectors/suite-file.ts';
import { frameproof, runFrameproof } from '../support/cli.ts';
import { PACKERS } from './archives.ts';
import { folderWith } from './files.ts';
import { PROXY_VARIABLES, serve } from './server.ts';

const root = process.env.FRAMEPROOF_TEST_VECTORS ?? '';

function filesIn(folder: string): string[] {
  return fs
    .readdirSync(path.join(root, folder), { recursive: true, encoding: 'utf8' })
    .map((name) => path.join(root, folder, name))
    .filter((file) => fs.statSync(file).isFile());
}

describe.skipIf(!root)('third-party files', () => {
  test("each of Fluster's suites loads whole, or is declined as audio", () => {
    const declined = filesIn('fluster-catalogue').filter((file) => {
      const { name, codec, test_vectors: vectors } = JSON.parse(fs.readFileSync(file, 'utf8'));
      const isAudio = ['AAC', 'AC4', 'EAC3'].includes(codec);
      if (isAudio) {
        expect(() => loadSuiteFile(file, root)).toThrow(AudioSuiteError);
        expect(() => loadSuiteFile(file, root)).toThrow(`${name} is an audio suite`);
      } else expect(loadSuiteFile(file, root)).toHaveLength(vectors.length);
      return isAudio;
    });
    expect([filesIn('fluster-catalogue').length, declined.length]).toEqual([44, 8]);
  });

  test("every bitstream is found in Fluster's layout", () => {
    const cases = filesIn('suites').flatMap((file) => loadSuiteFile(file, path.join(root, 'resources')));
    expect(cases.length).toBeGreaterThan(0);
    expect(cases.filter(({ input }) => !fs.existsSync(input))).toEqual([]);
  });

  test('checksum files are told from clips, and read', () => {
    const files = filesIn('per-frame');
    const recognised = files.filter(looksLikeChecksumFile);
    expect(recognised).toEqual(files.filter((file) => /\.(md5|crc|json)$/.test(file)));
    expect(new Set(recognised.map((file) => readChecksumFile(file).kind))).toEqual(new Set(['frame-checksums']));
  });

  test('the catalogue is fetched through a mirror, and is the pinned one', async () => {
    const members = filesIn('fluster-catalogue').map((file) => ({
      name: `fluster/test_suites/all/${path.basename(file)}`,
      content: fs.readFileSync(file, 'utf8'),
    }));
    const address = `/github.com/fluendo/fluster/archive/${FLUSTER_COMMIT}.tar.gz`;
    const { url } = await serve({ [address]: PACKERS['tar.gz'](members) });
    const resources = folderWith();
    const env = Object.fromEntries(PROXY_VARIABLES.map((name) => [name, '']));
    await frameproof(['vectors', 'fetch', '--mirror', url, '--mirror-only', '--resources', resources], { env });
    expect(knownSuiteNames(resources)).toHaveLength(44);
  });

  test('every per-frame reference matches on both frameworks, and fails at the frame whose checksum is altered', async () => {
    const folder = folderWith();
    const expected: Record<string, [string, number?]> = {};
    const clips = filesIn('per-frame')
      .filter(looksLikeChecksumFile)
      .flatMap((sidecar) => {
        const text = fs.readFileSync(sidecar, 'utf8');
        const read = readChecksumFile(sidecar);
        const second = read.kind === 'frame-checksums' ? read.checksums[1] : undefined;
        const name = path.basename(sidecar).replaceAll('.', '_');
        const copy = (clip: string, checksums: string, outcome: [string, number?]): string => {
          fs.copyFileSync(sidecar.replace(/\.\w+$/, ''), path.join(folder, clip));
          fs.writeFileSync(path.join(folder, clip + path.extname(sidecar)), checksums);
          expected[`decode/clips/${clip}`] = outcome;
          return path.join(folder, clip);
        };
        // One of each format is enough: a failure costs far more than a pass.
        const isAltered = second && /(-I-P\.h264\.(md5|crc)|vp8\.json|-001\.ivf\.md5)$/.test(sidecar);
        const altered = isAltered && text.replace(second, '0'.repeat(second.length));
        return [copy(name, text, ['pass']), ...(altered ? [copy(`altered-${name}`, altered, ['fail', 1])] : [])];
      });
    const { results } = await runFrameproof(['--target', 'sw-*', ...clips.flatMap((clip) => ['--suite', clip])]);
    expect(Object.keys(expected).filter((id) => id.includes('altered'))).toHaveLength(4);
    for (const target of ['sw-ffmpeg', 'sw-gstreamer']) {
      const outcomes = results
        .filter((result) => result.target === target)
        .map(({ case: id, status, findings: [first] }) => [id, first ? [status, first.frame] : [status]]);
      expect(Object.fromEntries(outcomes), target).toEqual(expected);
    }
  });
});
