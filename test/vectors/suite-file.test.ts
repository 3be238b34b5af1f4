import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { DecodeCase } from '../../src/model/case.ts';
import { InputError } from '../../src/system/errors.ts';
import { FLUSTER_COMMIT, suiteFilesFor } from '../../src/vectors/resources.ts';
import { AudioSuiteError, findSuiteFile, knownSuiteNames, loadSuiteFile } from '../../src/vectors/suite-file.ts';
import { fileWith, flusterSuite, folderWith, md5, SAVED_FORMS } from './files.ts';

const ANSWER = md5('pictures');

function load(suite: object | string, resources = '/r'): DecodeCase[] {
  const text = typeof suite === 'string' ? suite : JSON.stringify(suite, null, 2);
  return loadSuiteFile(fileWith(text, 's.json'), resources);
}

describe("Fluster's format", () => {
  test('a vector becomes a case', () => {
    const vector = { source: 'http://h/a.264', source_checksum: md5('a'), output_format: 'gray', profile: 'High' };
    expect(load(flusterSuite([vector]))).toEqual([
      {
        id: 'decode/S/v0',
        input: '/r/S/v0/a.264',
        codec: 'h264',
        profile: 'High',
        format: 'gray',
        expectation: { kind: 'md5', md5: ANSWER },
        inputMd5: md5('a'),
        fetchHint: expect.stringMatching(/run: frameproof vectors fetch '.*s\.json' --resources \/r$/),
      },
    ]);
  });

  test("an archive's checksum is not taken for the bitstream's", () => {
    const [one] = load(flusterSuite([{ source: 'http://h/a.264.gz', source_checksum: md5('a') }]));
    expect(one).not.toHaveProperty('inputMd5');
  });

  test('an input with a folder is looked for below the suite, then below the vector', () => {
    const resources = folderWith({ 'S/d/a': 'a', 'S/v0/d/a': 'a', 'S/v1/d/b': 'b', 'S/c': 'not of this vector' });
    const cases = load(flusterSuite(['d/a', 'd/b', 'c'].map((file) => ({ input_file: file }))), resources);
    expect(cases.map(({ input }) => path.relative(resources, input))).toEqual(['S/d/a', 'S/v1/d/b', 'S/v2/c']);
  });

  test.each([
    [{ negative_test: true }, { expectation: { kind: 'refusal' } }],
    [
      { test_method: 'pixel', codec: 'MPEG2_VIDEO' },
      { codec: 'mpeg2', expectation: { kind: 'reference-decode' } },
    ],
    [{ test_method: 'pixel', codec: 'MPEG4_VIDEO' }, { foreignCodec: 'MPEG4_VIDEO' }],
  ])('a suite with %o needs no result', (keys, expected) => {
    expect(load(flusterSuite([{ result: '' }], keys))).toMatchObject([expected]);
  });

  test('audio is declined by name', () => {
    const suite = flusterSuite([{ result: '' }], { codec: 'AAC', name: 'ADTS' });
    expect(() => load(suite)).toThrow(AudioSuiteError);
    expect(() => load(suite)).toThrow('ADTS is an audio suite');
  });

  test.each(Object.entries(SAVED_FORMS))('%s changes nothing', (_, save) => {
    const text = JSON.stringify(flusterSuite([{ result: ` ${ANSWER} ` }]), null, 2);
    expect(loadSuiteFile(fileWith(save(text)), '/r')).toMatchObject([{ expectation: { kind: 'md5', md5: ANSWER } }]);
  });

  test.each([
    [flusterSuite([{ result: '' }]), /s\.json:11: .*"v0" needs an MD5/],
    [flusterSuite([{ result: `${ANSWER}0` }]), /s\.json:11: .*needs an MD5/],
    [flusterSuite([{ result: undefined }]), /s\.json:6: .*result is missing/],
    [flusterSuite([{ input_file: '../../x' }]), /s\.json:10: .*stays inside/],
    [flusterSuite([{ input_file: '/x' }]), /s\.json:10: .*stays inside/],
    [flusterSuite([{ name: '..' }]), /s\.json:7: .*plain name/],
    [flusterSuite([{}], { name: '../x' }), /s\.json:2: .*plain name/],
    [flusterSuite([{ output_format: 'nv12' }]), /s\.json:12: .*planar format/],
    [flusterSuite([{}], { codec: 'H264' }), /s\.json:3: .*did you mean "H.264"/],
    [flusterSuite([{}], { negativ_test: true }), /s\.json:5: .*did you mean "negative_test"/],
    [flusterSuite([]), /s\.json:5: .*no vectors/],
    ['{\n"name": "S",\n"test_vectors": [1,\n],\n"codec": ""}', /s\.json:4: not valid JSON/],
    ['{\n"name": "S"\n"codec": ""\n}', /s\.json:3: not valid JSON/],
    ['{\n"name": "S",\n', /s\.json:2: not valid JSON/],
    [' \n', /s\.json:1: the file is empty/],
  ])('fault %# is refused with its line', (suite, message) => {
    expect(() => load(suite)).toThrow(message);
  });

  test('whatever the names, an input is inside the resource folder or the suite is refused', () => {
    const name = fc
      .array(fc.constantFrom('a', 'b', '.', '..', '/', ' ', '\\'), { maxLength: 4 })
      .map((all) => all.join(''));
    const property = fc.property(name, name, name, (suite, vector, input) => {
      try {
        const [one] = load(flusterSuite([{ name: vector, input_file: input }], { name: suite }));
        return /^\/r\/[^/]+\/[^/]+\/./.test(one?.input ?? '');
      } catch (error) {
        return error instanceof InputError;
      }
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });
});

describe('our own format', () => {
  const vector = { name: 'a', file: 'a.ivf', codec: 'vp9', expectation: { kind: 'md5', md5: ANSWER } };
  const suite = (changes: object): object => ({ frameproofSuite: 1, name: 'mine', vectors: [vector], ...changes });
  const short = { kind: 'frame-checksums', algorithm: 'md5', layouts: ['planar'], checksums: ['12345678'] };

  test('clips are beside the suite file', () => {
    const file = fileWith(JSON.stringify(suite({})));
    expect(loadSuiteFile(file, '/r')).toMatchObject([{ id: 'decode/mine/a', input: path.join(file, '../a.ivf') }]);
  });

  test.each([
    [{ frameproofSuite: 2 }, /:2: .*version 1/],
    [{ vectors: [vector, vector] }, /:15: .*second vector is named "a"/],
    [{ vectors: [{ ...vector, file: '../a' }] }, /:7: .*stays inside/],
    [{ vectors: [{ ...vector, expectation: short }] }, /:16: .*32 hexadecimal digits/],
    [{ vectors: [{ ...vector, expectation: { ...short, checksums: [] } }] }, /:15: .*checksums/],
  ])('fault %# is refused with its line', (changes, message) => {
    expect(() => load(suite(changes))).toThrow(message);
  });
});

test("suites are found by name: fetched ones, a Fluster checkout's and the user's own", () => {
  const fetched = `resources/.catalogue/${FLUSTER_COMMIT}/JVT-AVC_V1.json`;
  const root = folderWith({ [fetched]: '', 'test_suites/vp8/VP8.json': '', 'resources/mine/suite.json': '' });
  const resources = path.join(root, 'resources');
  expect(knownSuiteNames(resources)).toEqual(['JVT-AVC_V1', 'VP8', 'mine']);
  expect(findSuiteFile('jvt-avc_v1', resources)).toBe(path.join(root, fetched));
  expect(findSuiteFile('JVT', resources)).toBeUndefined();
  expect(suiteFilesFor('jvt-*', resources)).toEqual([path.join(root, fetched)]);
  expect(() => suiteFilesFor('JVT-AVC-V1', resources)).toThrow('did you mean "JVT-AVC_V1"?');
});
