// Faults are planted in the cases that carry ancillary meta, on whichever stack has GStreamer 1.24 or later.
import semver from 'semver';
import { afterAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { readAtc } from '../../../src/media/timecode/atc.ts';
import { addFrames, type Timecode } from '../../../src/media/timecode/timecode.ts';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import type { Target } from '../../../src/model/target.ts';
import { softwareTargets } from '../../../src/targets/software.ts';
import { RATES } from '../../../suites/timing/pacing.ts';
import { otherStack } from '../../emulated/other-stack.ts';
import { type Judged, runMatching, runnerFor } from './runners.ts';

const references = (await softwareTargets(SYSTEM_STACK)).targets;
const system = references.find(({ framework }) => framework === 'gstreamer');
const hasMeta = (target: Target): boolean => semver.gte(semver.coerce(target.versions.gstreamer), '1.24.0');
const others = !hasMeta(system) && otherStack() ? (await softwareTargets(otherStack())).targets : [];
const target = [system, ...others].find((one) => one.framework === 'gstreamer' && hasMeta(one));
const withVersion = (one: Target, gstreamer: string): Target => ({ ...one, versions: { gstreamer } });

it.each([
  ['1.22.0', /h264-decoder-st12-2/, 'needs GStreamer 1.24.0'],
  ['1.28.2', /stamper-st12-2-25/, 'needs GStreamer 1.29.1'],
])('is unsupported in GStreamer %s', async (version, id, reason) => {
  const runner = runnerFor(withVersion(system, version), references);
  onTestFinished(() => runner.close());
  const [result] = await runMatching(runner, id);
  expect(result.status).toBe('unsupported');
  expect(JSON.stringify(result.findings)).toContain(reason);
});

describe.skipIf(!target)('ancillary meta', () => {
  const runner = target && runnerFor(withVersion(target, '1.29.1'), references);
  afterAll(() => runner.close());

  async function runWith(id: RegExp, plant: { plan?(plan): void; buffers?(buffers): void }): Promise<Judged> {
    const run = runner.engine.run.bind(runner.engine);
    const spy = vi.spyOn(runner.engine, 'run').mockImplementation(async (plan) => {
      plant.plan?.(plan);
      const trace = await run(plan);
      for (const { frames, packets } of Object.values(trace.tracks)) plant.buffers?.([...frames, ...packets]);
      return trace;
    });
    const [result] = await runMatching(runner, id).finally(() => spy.mockRestore());
    return result;
  }
  const textOf = ({ findings }: Judged): string =>
    findings.map(({ kind, message }) => `${kind}: ${message}`).join('\n');
  /** Changes the packets of the fifth buffer that goes in. */
  const fed = (change: (packets, before) => object[] | undefined) => ({
    plan({ feeds }) {
      const items = Object.values(feeds)
        .flat()
        .filter((item) => item.ancillary);
      items[4].ancillary = change(items[4].ancillary, items[3].ancillary);
    },
  });

  it.each(['h264-decoder', 'h264-encoder', 'scaler'])('passes through the %s, and is missed there', async (name) => {
    const id = new RegExp(`ancillary/${name}-st12-2`);
    expect((await runWith(id, {})).status).toBe('pass');
    expect(
      textOf(
        await runWith(
          id,
          fed(() => undefined),
        ),
      ),
    ).toMatch(/^ancillary-missing: .* lost the packet 0x60\/0x60/);
  });

  it.each([
    [/^ancillary-missing: .* lost the packet 0x50\/0x01 on line 572$/, ([first]) => [first]],
    [/^ancillary-changed: .* twice$/, (packets) => [...packets, ...packets]],
    [/^ancillary-changed: .* of picture \d+$/, (_, before) => before],
    [/^ancillary-changed: .* other words/, ([first, last]) => [{ ...first, words: first.words.with(-1, 0) }, last]],
    ...[{ line: 10 }, { offset: 0 }, { isChroma: false }, { field: 1 }].map((place) => [
      /^ancillary-changed: .* another place/,
      ([first, last]) => [first, { ...last, ...place }],
    ]),
  ])('gives %s', async (finding, change) => {
    expect(textOf(await runWith(/h264-decoder-st12-2/, fed(change)))).toMatch(finding);
  });

  // No stack here has a stamper that reads ancillary meta, so this one stands in for it.
  const stamper = (readsAgain: boolean) => ({
    plan(plan) {
      plan.pipeline = plan.pipeline.replace(/timecodestamper [^!]*/, 'identity ');
    },
    buffers(frames) {
      let label: Timecode | undefined;
      for (const frame of frames) {
        const read = frame.ancillary?.flatMap((packet) => readAtc(packet, RATES['29.97'])?.timecode ?? []).at(-1);
        label = read && (readsAgain || !label) ? read : label && addFrames(label, 1, RATES['29.97']);
        frame.timecodes = label && [label];
      }
    },
  });

  it.each(['', 'interrupted-', 'two-lines-'])('finds a stamper that stops reading, in %s29.97df', async (signal) => {
    const id = new RegExp(`stamper-st12-2-${signal}29.97df`);
    expect((await runWith(id, stamper(true))).status).toBe('pass');
    expect(textOf(await runWith(id, stamper(false)))).toMatch(/^timecode-wrong: frame 25:/);
  });
});
