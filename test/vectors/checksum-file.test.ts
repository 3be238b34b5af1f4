import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../src/system/errors.ts';
import { looksLikeChecksumFile, readChecksumFile } from '../../src/vectors/checksum-file.ts';
import { clipCase } from '../../src/vectors/clip.ts';
import { fileWith, folderWith, md5, SAVED_FORMS } from './files.ts';

const [A, B] = [md5('a'), md5('b')];
const EITHER = { kind: 'frame-checksums', algorithm: 'md5', layouts: ['planar', 'nv12'], checksums: [A, B] };
const PLANAR = { ...EITHER, layouts: ['planar'] };
const CRCS = ['0a1b2c3d', '00000001'];
const HEADER = '#tb 0: 1/25\n#media_type 0: video\n#codec_id 0: rawvideo\n';

function row(stream: number, hash: string): string {
  return `${stream},         -1,          0,        1,    38016, ${hash}\n`;
}

const FORMATS: [string, string, object][] = [
  ['framemd5', `#format: frame checksums\n#hash: MD5\n${HEADER}${row(0, A)}${row(0, B)}`, EITHER],
  [
    'framemd5 with audio',
    `#tb 0: 1/48000\n#media_type 0: audio\n#media_type 1: video\n${row(0, B)}${row(1, A)}${row(1, B)}`,
    EITHER,
  ],
  [
    'framecrc',
    `${HEADER}${row(0, `0x${CRCS[0]}`)}${row(0, `0x${CRCS[1]}, F=0x0`)}`,
    { ...EITHER, algorithm: 'adler32', checksums: CRCS },
  ],
  ['libvpx', `${A}  r-176x144-0001.i420\n${B}  r-176x144-0002.i420\n`, PLANAR],
  ['libvpx, one frame', `${A}  r-176x144-0001.i420\n`, { ...PLANAR, checksums: [A] }],
  ['Chromium', JSON.stringify({ profile: 'VP8PROFILE_ANY', num_frames: 2, md5_checksums: [A, B] }, null, 1), PLANAR],
  ['a list of MD5s', `${A}\n${B}\n`, EITHER],
  ['a list of CRCs', CRCS.join('\n'), { ...EITHER, algorithm: 'crc32', checksums: CRCS }],
  [
    'checksumsink',
    `Setting pipeline to PAUSED ...\n0:00:00.000000000 ${A}\n0:00:00.0 / 0:00:00.4 (0.0 %)\n0:00:00.040000000 ${B}\nFreeing pipeline ...\n`,
    EITHER,
  ],
  ['videocodectestsink', `checksum=(string)${A};\n`, { kind: 'md5', md5: A }],
  ['vpxdec --md5', `${A}  -\n`, { kind: 'md5', md5: A }],
  ['ffmpeg -f md5', `MD5=${A}\n`, { kind: 'md5', md5: A }],
  ['BSD md5', `MD5 (a.yuv) = ${A}\n`, { kind: 'md5', md5: A }],
  ['a lone MD5', `${A}\n`, { ...EITHER, checksums: [A], orWholeStream: true }],
];

test.each(FORMATS)('%s is recognised and read, however it was saved', (_, text, expected) => {
  for (const content of [text, ...Object.values(SAVED_FORMS).map((save) => save(text))]) {
    const file = fileWith(content);
    expect(looksLikeChecksumFile(file)).toBe(true);
    expect(readChecksumFile(file)).toEqual(expected);
  }
});

test.each([
  ['', /file:1: there are no checksums/],
  [HEADER, /file:1: there are no checksums/],
  [`${A}\n\n${B.slice(1)}\n`, /file:3: expected an MD5/],
  [`${A}\n${B.slice(0, 8)}`, /file:2: a checksum of 8 digits/],
  [`${HEADER}${row(0, A)}${row(0, B.slice(0, 20))}`, /file:5: expected "stream/],
  [`#hash: murmur3\n${HEADER}${row(0, A + B)}`, /file:1: murmur3 is not supported/],
  [`${HEADER.replace('rawvideo', 'h264')}${row(0, A)}`, /file:3: .*coded packets/],
  [`${HEADER.replace(': video', ': audio')}${row(0, A)}`, /file:2: there is no video stream/],
  [`${HEADER}#media_type 1: video\n${row(0, A)}`, /file:4: a second video stream/],
  [`${row(0, A)}${row(1, A)}`, /file:2: several streams/],
  [`{\n"num_frames": 3,\n"md5_checksums": ["${A}"]}`, /file:2: .*3, but there are 1/],
  [`0:00:00.000000000 ${A}\n0:00:00.040000000 ${B.slice(9)}`, 'file:2: expected a time and a hash of 32'],
  [`{"md5_checksums": [\n"${A}",\n"x"]}`, /file:3: .*must be an MD5/],
])('fault %# is refused with its line', (text, message) => {
  expect(() => readChecksumFile(fileWith(text))).toThrow(message);
});

test('video, suites and missing files are not taken for checksum files', () => {
  const contents = ['YUV4MPEG2 W2 H2\nFRAME\nabcdef', Buffer.alloc(9000), Buffer.alloc(9000, 'a'), '{"name": "S"}'];
  expect([...contents.map((content) => fileWith(content)), '/nowhere'].filter(looksLikeChecksumFile)).toEqual([]);
});

test('a damaged file is refused, or gives well-formed checksums', () => {
  const damage = fc.tuple(fc.constantFrom(...FORMATS), fc.nat(), fc.nat(40), fc.string({ maxLength: 3 }));
  const property = fc.property(damage, ([[, text], at, length, insert]) => {
    const start = at % text.length;
    try {
      const read = readChecksumFile(fileWith(text.slice(0, start) + insert + text.slice(start + length)));
      if (read.kind !== 'frame-checksums') return read.kind === 'md5' && /^[0-9a-f]{32}$/.test(read.md5);
      const form = read.algorithm === 'md5' ? /^[0-9a-f]{32}$/ : /^[0-9a-f]{8}$/;
      return read.checksums.length > 0 && read.checksums.every((checksum) => form.test(checksum));
    } catch (error) {
      return error instanceof InputError;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

describe('a clip with a sidecar', () => {
  const caseIn = (files: Record<string, string>): unknown =>
    clipCase(path.join(folderWith({ 'c.ivf': 'clip', ...files }), 'c.ivf'));

  test.each(['c.ivf.md5', 'c.md5', 'c.framemd5'])('takes its answer from %s', (name) => {
    const files = { [name]: `${A}\n${B}`, 'c.ivf.json': '{"title": "x"}' };
    expect(caseIn(files)).toMatchObject({ id: 'decode/clips/c.ivf', expectation: EITHER });
  });

  test("does not take the clip's own MD5 for that of its pictures", () => {
    expect(() => caseIn({ 'c.ivf.md5': `${md5('clip')}  c.ivf` })).toThrow(/no checksums .* frameproof vectors add/);
  });

  test('is not needed for JPEG, which is not bit-exact', () => {
    const jpeg = fileWith(Uint8Array.of(0xff, 0xd8, 0xff, 0xe0));
    expect(clipCase(jpeg, 'jpeg')).toMatchObject({ codec: 'jpeg', expectation: { kind: 'reference-decode' } });
  });

  test('reports a damaged sidecar', () => {
    expect(() => caseIn({ 'c.ivf.md5': 'oops', 'c.ivf.crc': CRCS.join('\n') })).toThrow('c.ivf.md5:1: expected');
  });
});
