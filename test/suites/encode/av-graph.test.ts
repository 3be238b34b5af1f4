import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import type { AvFeed, AvGraphPlan } from '../../../src/model/av-graph.ts';
import type { GeneratedSource } from '../../../src/model/plan.ts';
import { type Trace, trackOf } from '../../../src/model/trace.ts';
import { sharedEngine } from '../../support/engines.ts';

const engine = sharedEngine();
const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'frameproof-av-graph-'));
afterAll(() => fs.rmSync(folder, { recursive: true }));

const RATE = { num: 25, den: 1 };
const SOURCE: GeneratedSource = { kind: 'generated', width: 176, height: 144, format: 'yuv420p' };

function feed(count: number, rest: Partial<AvFeed> = {}): AvFeed {
  const items = [{ kind: 'frames', source: SOURCE, count, rate: RATE } as const];
  return { kind: 'feed', format: 'yuv420p', timeBase: { num: 1, den: 25 }, frameRate: RATE, items, ...rest };
}

function run(plan: Omit<AvGraphPlan, 'framework'>): Promise<Trace> {
  return engine.run({ framework: 'ffmpeg-graph', ...plan });
}

describe('a libav graph', () => {
  test('packs pictures without loss, with their own times and timecodes', async () => {
    const timecode = { hours: 1, minutes: 2, seconds: 3, frames: 4, dropFrame: false };
    const items = [{ kind: 'frame', source: SOURCE, index: 0, pts: 2n ** 40n, duration: 7n, timecode } as const];
    const trace = await run({ inputs: [feed(0, { format: 'nv12', items })], observe: { against: { source: SOURCE } } });
    const [frame] = trackOf(trace).frames;
    expect(frame).toMatchObject({ nativeFormat: 'nv12', pts: 2n ** 40n, duration: 7n, timecodes: [timecode] });
    expect(frame?.against?.planes?.map(({ maxError }) => maxError)).toEqual([0, 0, 0]);
  });

  test('feeds several inputs as the filters ask for them', async () => {
    const later = feed(0, { items: [{ kind: 'frames', source: SOURCE, first: 50, count: 2, rate: RATE }] });
    const stamps = [0, 176].map((x) => ({ x, y: 0, width: 176, height: 144 }));
    const trace = await run({ inputs: [feed(3), later], filters: '[in0][in1]hstack', observe: { stamps } });
    expect(trackOf(trace).frames.map((frame) => frame.stamps?.join())).toEqual(['0,50', '1,51', '2,51']);
  });

  test('converts only when allowed, and refuses system memory where the device is due', async () => {
    const plan = { inputs: [feed(1)], filters: 'format=yuv444p' };
    expect((await run(plan)).ending).toBe('error');
    expect((await run({ ...plan, autoConvert: true })).ending).toBe('complete');
    const trace = await run({ inputs: [feed(1)], onDevice: true });
    expect(trace.messages[0]?.text).toBe('frame 0 left the filters in system memory');
  });

  test.for([
    ['h264', 'h264'],
    ['mp4', 'mov'],
    ['matroska', 'matroska'],
    ['mpegts', 'mpegts'],
    ['mxf', 'mxf'],
  ] as const)('encodes into %s, and decodes that as an input', async ([muxer, demuxer]) => {
    const file = path.join(folder, muxer);
    const [name, decoder] = muxer === 'mxf' ? ['mpeg2video', 'mpeg2video'] : ['libx264', 'h264'];
    const encoded = await run({ inputs: [feed(6)], encoder: { name, keyframes: [4], output: { file, muxer } } });
    const keyframes = trackOf(encoded).packets.filter(({ keyframe }) => keyframe);
    expect(keyframes.map(({ pts }) => pts)).toEqual([0n, 4n]);
    const decoded = await run({ inputs: [{ kind: 'file', file, demuxer, decoder }], observe: { stamps: true } });
    expect(trackOf(decoded).frames.flatMap(({ stamps }) => stamps)).toEqual([0, 1, 2, 3, 4, 5]);
    expect(trackOf(decoded, 'in0').packets).toHaveLength(6);
  });

  test('writes a start timecode', async () => {
    const output = { file: path.join(folder, 'timecode.mov'), muxer: 'mov', metadata: { timecode: '10:00:00:05' } };
    await run({ inputs: [feed(2)], encoder: { name: 'libx264', output } });
    const { video } = await engine.call('avDescribeFile', { file: output.file, demuxer: 'mov' });
    expect(video?.metadata.timecode).toBe('10:00:00:05');
  });

  test('takes a file that cannot be written for a fault of its own', async () => {
    const output = { file: path.join(folder, 'absent', 'out'), muxer: 'h264' };
    await expect(run({ inputs: [feed(1)], encoder: { name: 'libx264', output } })).rejects.toThrow(/cannot write/);
  });

  test('describes encoders and filters', async () => {
    const encoder = await engine.call('avDescribe', { kind: 'encoder', name: 'libx264' });
    expect(encoder.pixelFormats).toContain('nv12');
    expect(encoder.options).toMatchObject({ 'nal-hrd': ['none', 'vbr', 'cbr'], g: [] });
    expect((await engine.call('avDescribe', { kind: 'filter', name: 'overlay' })).options.format).toContain('yuv444');
  });
});
