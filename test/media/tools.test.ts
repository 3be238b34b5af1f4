import { execFileSync } from 'node:child_process';
import { beforeAll, expect, test } from 'vitest';
import { toolsOfVectors } from '../../src/engine/streams/tools.ts';
import { SYSTEM_STACK } from '../../src/model/stack.ts';
import { corpusCases } from '../../src/vectors/corpus.ts';

const REORDERED = ['h264-b-frames', 'h265-b-frames', 'mpeg2-b-frames'];
const USES = [
  ['h264-baseline', 'entropy_coding_mode_flag', 0],
  ['h264-long-term', 'long-term references', 1],
  ['h264-interlaced', 'MbaffFrameFlag', 1],
  ['h264-scaling-lists', 'scaling lists', 1],
  ['h265-tiles', 'tiles_enabled_flag', 1],
  ['h265-long-term', 'long-term references', 1],
  ['vp9-resize-inter', 'reference scaling', 1],
  ['av1-super-resolution', 'use_superres', 1],
  ['mpeg2-scaling-lists', 'load_intra_quantiser_matrix', 1],
];
const PLAIN = {
  h264: 'h264-b-frames',
  h265: 'h265-b-frames',
  vp9: 'vp9-inter',
  av1: 'av1-keyframes',
  mpeg2: 'mpeg2-b-frames',
};

const clip = (name) => corpusCases().find(({ id }) => id === `decode/builtin/${name}`);
let read = [];
const toolsOf = (name) => read.find((vector) => vector.case === clip(name).id);

beforeAll(async () => {
  const names = new Set([...REORDERED, ...USES.map(([name]) => name), ...Object.values(PLAIN)]);
  read = await toolsOfVectors(SYSTEM_STACK, [...names].map(clip));
});

/** The frames that show a picture with this value. */
function framesWith({ elements, shownAs }, element, value) {
  const pictures = BigInt(`0x${elements[element]?.[value] ?? 0}`);
  return shownAs.filter((_, picture) => (pictures >> BigInt(picture)) & 1n).sort((a, b) => a - b);
}

test.for(USES)('%s has %s = %i, and a plain clip has not', ([name, element, value]) => {
  expect(framesWith(toolsOf(name), element, value)).not.toEqual([]);
  expect(framesWith(toolsOf(PLAIN[clip(name).codec]), element, value)).toEqual([]);
});

test.for(REORDERED)('the B pictures of %s are the frames that libavcodec says', (name) => {
  const words = ['-v', 'error', '-show_entries', 'frame=pict_type', '-of', 'json', clip(name).input];
  const { frames } = JSON.parse(execFileSync('ffprobe', words, { encoding: 'utf8' }));
  const expected = frames.flatMap(({ pict_type }, frame) => (pict_type === 'B' ? frame : []));
  expect(expected).not.toEqual([]);
  expect(framesWith(toolsOf(name), 'bi-prediction', 1)).toEqual(expected);
});

test('a file that is absent, or of a codec whose headers are not read, has no tools', async () => {
  const absent = { ...clip('h264-baseline'), input: '/nonexistent/clip.264' };
  expect(await toolsOfVectors(SYSTEM_STACK, [absent, clip('vp8-inter')])).toEqual([]);
});
