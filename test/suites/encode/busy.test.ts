// No NVENC runs here: libx264 stands in for the sessions that open, and FFmpeg's own words for those that do not.
import { afterEach, expect, test, vi } from 'vitest';
import { Engine } from '../../../src/engine/engine.ts';
import type { Plan } from '../../../src/model/plan.ts';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import type { Trace } from '../../../src/model/trace.ts';
import { softwareTargets } from '../../../src/targets/software.ts';
import { attempt, kindsOf, runnerOf } from './runners.ts';

const { targets } = await softwareTargets(SYSTEM_STACK);
const software = targets.find(({ framework }) => framework === 'ffmpeg');
if (!software) throw new Error('FFmpeg is needed');
const offers = { 'encoder:h264_nvenc': 'h264_nvenc' };
const runner = runnerOf(
  { ...software, id: 'nvenc', api: 'nvcodec', offers, avDevice: { type: 'cuda', name: '0' } },
  targets,
);
const hasNvenc = (await runner.engine.call('avComponents')).encoders.some(({ name }) => name === 'h264_nvenc');
const NO_SESSION = 'OpenEncodeSessionEx failed: incompatible client key (21): (no details)';
const { run } = Engine.prototype;
afterEach(() => vi.restoreAllMocks());

function allowSessions(limit: number, refusal: string): void {
  let open = 0;
  vi.spyOn(Engine.prototype, 'run').mockImplementation(async function (
    this: Engine,
    plan: Plan,
    exchange,
  ): Promise<Trace> {
    if (plan.framework !== 'ffmpeg-graph') return run.call(this, plan, exchange);
    if (open === limit) {
      const messages: Trace['messages'] = [
        { level: 'error', source: 'libav', text: 'cannot open the encoder h264_nvenc: Invalid argument' },
        { level: 'warning', source: 'h264_nvenc', text: refusal },
      ];
      return { ending: 'error', messages, tracks: {}, samples: [], elements: [], seconds: 0 };
    }
    open++;
    const encoder = { name: 'libx264', options: { preset: 'superfast', qp: '24', bf: '0' } };
    return run.call(this, { framework: 'ffmpeg-graph', inputs: plan.inputs, observe: plan.observe, encoder }, exchange);
  });
}

test.runIf(hasNvenc)("encodes beyond NVENC's limit are left out, and the rest are judged", async () => {
  allowSessions(2, NO_SESSION);
  expect(await attempt(runner, 'h264/concurrent')).toMatchObject({ status: 'pass', metrics: { encodes: 2, busy: 2 } });
});

test.runIf(hasNvenc)('with no session at all, a case is neither passed nor failed', async () => {
  allowSessions(0, NO_SESSION);
  expect(kindsOf(await attempt(runner, 'h264/quality'))).toEqual(['blocked', 'device-busy']);
});

test.runIf(hasNvenc)('any other refusal is a failure', async () => {
  allowSessions(0, 'InitializeEncoder failed: generic error (20)');
  expect(kindsOf(await attempt(runner, 'h264/quality'))).toEqual(['fail', 'encoder-error']);
});
