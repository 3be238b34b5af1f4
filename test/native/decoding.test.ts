// Every clip of the corpus, whole and damaged, through the framework addons.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { bitstreamOf } from '../../src/engine/streams/bitstream.ts';
import { planDecode } from '../../src/plans/decode/decode.ts';
import { decoderOf } from '../../src/plans/decode/decoders.ts';
import { corpusCases } from '../../src/vectors/corpus.ts';
import { scratchFolder } from '../support/cli.ts';
import { sharedEngine, softwareTarget } from '../support/engines.ts';

const engine = sharedEngine();
const ffmpeg = await softwareTarget('ffmpeg');
const clips = corpusCases().filter(({ id, codec }) => !/1080p|4k/.test(id) && decoderOf(ffmpeg, codec));

test.each(['gstreamer', 'ffmpeg'])('%s hashes a frame in place as it does its canonical copy', async (framework) => {
  const target = await softwareTarget(framework);
  let frames = 0;
  for (const clip of clips) {
    const hashesWith = async (observe) => {
      const trace = await engine.run(
        planDecode(target, bitstreamOf(clip.input, clip.codec), { ...observe, conformTo: clip.format }),
      );
      return trace.tracks.out.frames.map(({ hashes }) => hashes);
    };
    const inPlace = await hashesWith({});
    expect(inPlace, clip.id).toEqual(await hashesWith({ md5: true, stamps: true }));
    frames += inPlace.length;
  }
  expect(frames).toBeGreaterThan(clips.length);
});

test('a truncated clip never gives the right MD5', async () => {
  const file = path.join(scratchFolder(), 'cut');
  for (const clip of clips.filter(({ expectation }) => expectation.kind === 'md5')) {
    const bytes = fs.readFileSync(clip.input);
    fs.writeFileSync(file, bytes.subarray(0, bytes.length * 0.6));
    const trace = await engine.run(
      planDecode(ffmpeg, { ...bitstreamOf(clip.input, clip.codec), file }, { md5: true, conformTo: clip.format }),
    );
    expect(trace.tracks.out.md5, clip.id).not.toBe(clip.expectation.md5);
  }
});

test('the JPEG reference reads every sampling, and refuses a damaged file by name', async () => {
  const file = path.join(scratchFolder(), 'cut.jpg');
  const read = (source) =>
    engine.run({ framework: 'none', source: { kind: 'jpeg', file: source }, observe: { stamps: true } });
  for (const clip of clips.filter(({ codec }) => codec === 'jpeg')) {
    expect((await read(clip.input)).tracks.out.frames[0], clip.id).toMatchObject({ format: clip.format, stamps: [0] });
    fs.writeFileSync(file, fs.readFileSync(clip.input).subarray(0, -100));
    await expect(read(file)).rejects.toThrow(`${file}: libjpeg`);
  }
});
