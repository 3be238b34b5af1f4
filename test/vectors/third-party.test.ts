import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { looksLikeChecksumFile, readChecksumFile } from '../../src/vectors/checksum-file.ts';
import { AudioSuiteError, loadSuiteFile } from '../../src/vectors/suite-file.ts';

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
});
