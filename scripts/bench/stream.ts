// A long 1080p H.264 stream: what verifying adds to decoding, and what ten times the length costs.
import fs from 'node:fs';
import path from 'node:path';
import { $ } from 'zx';
import { Engine } from '../../src/engine/engine.ts';
import type { Observation } from '../../src/model/plan.ts';
import { SYSTEM_STACK } from '../../src/model/stack.ts';
import type { Target } from '../../src/model/target.ts';
import { trackOf } from '../../src/model/trace.ts';
import { planDecode } from '../../src/plans/decode/decode.ts';
import { softwareTargets } from '../../src/targets/software.ts';
import { inSeconds, type Row, sideBySide } from './measure.ts';

const FRAMES = 150;

async function rowsOf(target: Target, short: string, long: string): Promise<Row[]> {
  const forShort = new Engine(SYSTEM_STACK);
  const forLong = new Engine(SYSTEM_STACK);
  const forPlain = new Engine(SYSTEM_STACK);
  const decode = (engine: Engine, file: string, frames: number, observe: Observation) => async () => {
    const trace = await engine.run(planDecode(target, { file, container: 'annexb', codec: 'h264' }, observe));
    if (trackOf(trace).frames.length !== frames) throw new Error(`${file} did not give ${frames} frames`);
  };
  const [once, verified, alone] = await sideBySide(2, [
    decode(forShort, short, FRAMES, {}),
    decode(forLong, long, 10 * FRAMES, {}),
    decode(forPlain, long, 10 * FRAMES, { skipPixels: true }),
  ]);
  const little = await forShort.call('peakResidentBytes');
  const much = await forLong.call('peakResidentBytes');
  await Promise.all([forShort, forLong, forPlain].map((engine) => engine.stop()));
  const megabytes = (bytes: number): string => `${Math.round(bytes / 1e6)} MB`;
  const work = `${10 * FRAMES} frames of 1080p H.264 on ${target.id}`;
  const ours = inSeconds(verified);
  return [
    {
      work: `${work}, verified`,
      ours,
      beside: `decoding alone ${inSeconds(alone)}`,
      figure: verified / alone,
      target: { atMost: 1.1 },
    },
    {
      work: `${work}, time`,
      ours,
      beside: `${FRAMES} frames ${inSeconds(once)}`,
      figure: verified / once,
      target: { atMost: 11 },
    },
    {
      work: `${work}, engine's peak memory`,
      ours: megabytes(much),
      beside: `${FRAMES} frames ${megabytes(little)}`,
      figure: much / little,
      target: { atMost: 1.2 },
    },
  ];
}

export async function longStream(folder: string): Promise<Row[]> {
  const short = path.join(folder, 'short.h264');
  const long = path.join(folder, 'long.h264');
  await $`ffmpeg -v error -f lavfi -i testsrc2=s=1920x1080:r=30 -frames:v ${FRAMES} -c:v libx264 -preset veryfast -b:v 6M ${short}`;
  fs.writeFileSync(long, Buffer.concat(Array(10).fill(fs.readFileSync(short))));
  const rows: Row[] = [];
  for (const target of (await softwareTargets(SYSTEM_STACK)).targets) rows.push(...(await rowsOf(target, short, long)));
  return rows;
}
