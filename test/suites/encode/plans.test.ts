import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { identifyBitstream } from '../../../src/engine/streams/bitstream.ts';
import type { GeneratedSource } from '../../../src/model/plan.ts';
import { trackOf } from '../../../src/model/trace.ts';
import { planDecode } from '../../../src/plans/decode/decode.ts';
import { encodedTrack, planEncode, requireEncodable } from '../../../src/plans/encode/encode.ts';
import type { EncodeRequest } from '../../../src/plans/encode/request.ts';
import { Unsupported } from '../../../src/plans/unsupported.ts';
import { sharedEngine, softwareTarget } from '../../support/engines.ts';

const engine = sharedEngine();
const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'frameproof-encode-plans-'));
afterAll(() => fs.rmSync(folder, { recursive: true }));

const source: GeneratedSource = { kind: 'generated', width: 176, height: 144, format: 'yuv420p' };
const input = { kind: 'pictures', source, rate: { num: 25, den: 1 }, frames: 5 } as const;
const targets = { gstreamer: await softwareTarget('gstreamer'), ffmpeg: await softwareTarget('ffmpeg') };

describe.for(['gstreamer', 'ffmpeg'] as const)('an encode in %s', (framework) => {
  const target = targets[framework];

  async function stampsAfter(request: EncodeRequest): Promise<unknown[]> {
    await requireEncodable({ target, engine }, request);
    const trace = await engine.run(planEncode(target, request));
    expect(trace.messages.filter(({ level }) => level === 'error')).toEqual([]);
    expect(encodedTrack(trace).packets).toHaveLength(5);
    const bitstream = await identifyBitstream(engine, request.output?.file ?? '');
    const decoded = await engine.run(planDecode(targets.ffmpeg, bitstream, { stamps: true }));
    return trackOf(decoded).frames.flatMap(({ stamps }) => stamps);
  }

  test.for([
    ['h264', 'annexb'],
    ['h264', 'mov'],
    ['h265', 'mpegts'],
    ['av1', 'mp4'],
    ['vp9', 'matroska'],
    ['vp8', 'ivf'],
    ['h264', 'mxf'],
    ['jpeg', 'jpeg'],
  ] as const)('writes %s in %s', async ([codec, container]) => {
    const output = { file: path.join(folder, `${framework} ! ${codec}.${container}`), container };
    expect(await stampsAfter({ codec, shape: source, input, output })).toEqual([0, 1, 2, 3, 4]);
  });

  test('transcodes and scales', async () => {
    const first = { file: path.join(folder, `${framework}-first`), container: 'mp4' } as const;
    await stampsAfter({ codec: 'h264', bFrames: 2, shape: source, input, output: first });
    const file = { kind: 'file', bitstream: { ...first, codec: 'h264' }, scale: true } as const;
    const output = { file: path.join(folder, `${framework}-second`), container: 'matroska' } as const;
    const shape = { ...source, width: 128, height: 96 };
    expect(await stampsAfter({ codec: 'vp8', shape, input: file, output })).toEqual([0, 1, 2, 3, 4]);
  });

  test('is unsupported with a setting or a format that the encoder lacks', async () => {
    const encoder = { target, engine };
    await expect(requireEncodable(encoder, { codec: 'vp8', bFrames: 1, shape: source })).rejects.toThrow(Unsupported);
    const deep = { ...source, format: 'yuv420p10le' };
    await expect(requireEncodable(encoder, { codec: 'vp8', shape: deep })).rejects.toThrow(/10LE|10le/);
  });
});
