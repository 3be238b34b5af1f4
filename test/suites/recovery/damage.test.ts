import fs from 'node:fs';
import { expect, test } from 'vitest';
import { unwrapperOf } from '../../../src/media/unwrap.ts';
import { DAMAGES, damaged } from '../../../suites/recovery/damage.ts';
import { packetStreamOf } from '../../../suites/recovery/packets.ts';
import { damagedStreamOf } from '../../../suites/recovery/run.ts';
import { recovery } from '../../../suites/recovery/suite.ts';

const cases = recovery.cases();
const clips = cases.filter(({ damage }) => damage === 'lost');
const streamOf = ({ codec, input }) => packetStreamOf(codec, fs.readFileSync(input));

test.for(clips)('$id: undamaged packets make the clip again', (clip) => {
  const { packets, join } = streamOf(clip);
  expect(join(packets).equals(fs.readFileSync(clip.input))).toBe(true);
});

test.for(clips.filter(({ codec }) => codec.startsWith('h26')))(
  '$id: the keyframe is where it is said to be',
  (clip) => {
    const unwrap = unwrapperOf(clip.codec);
    const isEntry = ({ data }) => unwrap({ data: Buffer.concat([Buffer.of(0, 0, 1), data]), keyframe: false }).isEntry;
    const entries = streamOf(clip).packets.filter(isEntry);
    expect([...new Set(entries.map(({ picture }) => picture))]).toEqual([0, clip.keyframe]);
  },
);

test.for(cases)('$id strikes pictures before the keyframe, and nothing else', (testCase) => {
  const { packets } = streamOf(testCase);
  const arrived = damaged(packets, testCase.damage, testCase.keyframe, testCase.id);
  const struck = packets.filter((packet) => !arrived.packets.includes(packet));
  expect(struck.length).toBeGreaterThan(0);
  expect(arrived.log).toHaveLength(struck.length);
  expect(struck.filter(({ picture }) => !(picture < testCase.keyframe))).toEqual([]);
  expect(arrived.log.some((line) => line.includes('cut to'))).toBe(DAMAGES[testCase.damage].effect === 'truncated');
  expect(damagedStreamOf(testCase).bytes.length).toBeLessThan(fs.statSync(testCase.input).size);
});

test('the damage depends on the seed alone', () => {
  const { packets } = streamOf(clips[0]);
  const logOf = (seed) => damaged(packets, 'truncated', 15, seed).log;
  expect(logOf('one')).toEqual(logOf('one'));
  expect(logOf('one')).not.toEqual(logOf('two'));
});
