import { describe, expect, it } from 'vitest';
import type { Status } from '../../../src/model/result.ts';
import type { TargetRecord } from '../../../src/model/target.ts';
import { blameFailures } from '../../../src/results/triage/blame.ts';

/** `<device or sw>-<framework>[@stack]`; stack `newfw` has a newer framework, and `newmesa` a newer driver. */
function targetOf(id: string): TargetRecord {
  const [device = '', framework = '', stack = 'system'] = id.split(/[-@]/);
  const common = {
    id,
    framework: framework as TargetRecord['framework'],
    stack: { id: stack, env: {}, launcher: [] },
    versions: { [framework]: stack === 'newfw' ? '2' : '1' },
  };
  if (device === 'sw') return { ...common, api: 'software' };
  if (framework === 'command') return { ...common, api: 'other' };
  const va = { name: 'radeonsi', version: stack === 'newmesa' ? '25' : '24', capabilities: [] };
  return {
    ...common,
    api: 'va',
    device: { id: device, name: device, vendor: 'AMD', kind: 'hardware', firmware: {}, drivers: { va } },
  };
}

function blame(matrix: Record<string, Status>, caseId = 'decode/suite/vector'): Record<string, string> {
  const results = Object.entries(matrix).map(([target, status]) => ({ case: caseId, target, status }));
  const blames = [...blameFailures(results, Object.keys(matrix).map(targetOf))];
  return Object.fromEntries(
    blames.map(([{ target }, { likely, subject }]) => [target, `${likely} ${subject ?? ''}`.trim()]),
  );
}

const SOFTWARE_PASSES = { 'sw-gstreamer': 'pass', 'sw-ffmpeg': 'pass' } as const;

describe('blame', () => {
  it('names the driver that fails through both frameworks', () => {
    expect(blame({ ...SOFTWARE_PASSES, 'a-gstreamer': 'crash', 'a-ffmpeg': 'crash', 'b-ffmpeg': 'pass' })).toEqual({
      'a-gstreamer': 'driver radeonsi 24 on a',
      'a-ffmpeg': 'driver radeonsi 24 on a',
    });
  });

  it.each([
    ['the same fault', { kind: 'chroma-swapped' }, { kind: 'chroma-swapped' }, ['driver', 'driver']],
    ['a refusal in the words of each', { kind: 'decoder-error' }, { kind: 'hardware-refused' }, ['driver', 'driver']],
    ['unlike faults', { kind: 'decoder-error' }, { kind: 'region-corrupt' }, ['unknown', 'unknown']],
    ['other frames', { kind: 'pixels-differ', frame: 0 }, { kind: 'pixels-differ', frame: 9 }, ['unknown', 'unknown']],
    ["a framework's known fault", { kind: 'rounding', isKnown: true }, { kind: 'rounding' }, ['framework', 'unknown']],
  ])('weighs two failures on one driver that show %s', (_, first, second, likely) => {
    const failure = (target, { isKnown, ...finding }) => ({
      target,
      status: 'fail',
      findings: [finding],
      verdict: isKnown && { kind: 'known', inFramework: true },
    });
    const passes = Object.keys(SOFTWARE_PASSES).map((target) => ({ target, status: 'pass' }));
    const results = [...passes, failure('a-gstreamer', first), failure('a-ffmpeg', second)];
    const blames = blameFailures(
      results.map((result) => ({ ...result, case: 'decode/suite/vector' })),
      results.map(({ target }) => targetOf(target)),
    );
    expect([...blames.values()].map((one) => one.likely)).toEqual(likely);
  });

  it('names the framework that fails everywhere, and does not count it against a driver', () => {
    expect(blame({ 'sw-gstreamer': 'fail', 'sw-ffmpeg': 'pass', 'a-gstreamer': 'fail', 'a-ffmpeg': 'fail' })).toEqual({
      'sw-gstreamer': 'framework GStreamer 1',
      'a-gstreamer': 'framework GStreamer 1',
      'a-ffmpeg': 'unknown',
    });
    expect(blame({ 'sw-gstreamer': 'pass', 'sw-ffmpeg': 'fail' })).toEqual({ 'sw-ffmpeg': 'framework FFmpeg 1' });
  });

  it("names a framework's backend only when it fails on two drivers", () => {
    const one = { ...SOFTWARE_PASSES, 'a-gstreamer': 'fail', 'a-ffmpeg': 'pass' } as const;
    expect(blame(one)).toEqual({ 'a-gstreamer': 'unknown' });
    expect(blame({ ...one, 'b-gstreamer': 'fail', 'b-ffmpeg': 'pass' })['a-gstreamer']).toBe(
      'framework GStreamer 1, va',
    );
  });

  it('names the vector only where the reference fails too and nothing passes', () => {
    const failing = {
      'sw-gstreamer': 'fail',
      'sw-ffmpeg': 'fail',
      'a-ffmpeg': 'fail',
      'a-gstreamer': 'crash',
    } as const;
    expect(blame(failing)).toMatchObject({ 'a-ffmpeg': 'vector decode/suite/vector', 'a-gstreamer': 'unknown' });
    expect(Object.values(blame({ ...failing, 'my-command': 'pass' })).join()).not.toContain('vector');
    expect(blame({ 'a-ffmpeg': 'fail', 'a-gstreamer': 'fail' })['a-ffmpeg']).toBe('unknown');
    expect(blame(failing, 'encode/h264/cbr')['a-ffmpeg']).toBe('unknown');
  });

  it('does not name a vector for which a decoder outside the matrix vouches', () => {
    const findings = [{ kind: 'rounding', message: 'frame 0', confirmedBy: 'libde265dec' }];
    const ids = ['sw-gstreamer', 'sw-ffmpeg'];
    const results = ids.map((target) => ({
      case: 'decode/a/b',
      target,
      status: 'fail' as const,
      findings,
      outputHash: 'x',
    }));
    const expected = {
      likely: 'framework',
      subject: 'a decoder library that both frameworks use',
      evidence: 'fails with the same output on sw-gstreamer, sw-ffmpeg; libde265dec gives the published answer',
    };
    expect([...blameFailures(results, ids.map(targetOf)).values()]).toEqual([expected, expected]);
  });

  it('does not hold validation errors against a driver', () => {
    const findings = [{ kind: 'validation-error', message: 'VUID-a' }];
    const broken = ['a-gstreamer', 'a-ffmpeg'].map((target) => ({
      case: 'decode/a/b',
      target,
      status: 'fail' as const,
      findings,
    }));
    const results = [...broken, { case: 'decode/a/b', target: 'sw-ffmpeg', status: 'pass' as const, findings: [] }];
    const blames = blameFailures(
      results,
      results.map(({ target }) => targetOf(target)),
    );
    expect([...blames.values()].map(({ likely }) => likely)).toEqual(['framework', 'framework']);
  });

  it('says unknown where the matrix cannot tell', () => {
    expect(blame({ 'sw-ffmpeg': 'fail', 'sw-gstreamer': 'unsupported' })).toEqual({ 'sw-ffmpeg': 'unknown' });
    expect(blame({ ...SOFTWARE_PASSES, 'a-gstreamer': 'fail', 'a-ffmpeg': 'blocked' })).toEqual({
      'a-gstreamer': 'unknown',
    });
    expect(blame({ ...SOFTWARE_PASSES, 'a-gstreamer': 'fail', 'b-ffmpeg': 'fail' })).toEqual({
      'a-gstreamer': 'unknown',
      'b-ffmpeg': 'unknown',
    });
    expect(blame({ ...SOFTWARE_PASSES, 'my-command': 'fail' })).toEqual({ 'my-command': 'unknown' });
  });

  it('uses a second stack to tell versions apart', () => {
    const base = { ...SOFTWARE_PASSES, 'a-ffmpeg': 'pass' } as const;
    expect(blame({ ...base, 'a-ffmpeg@newmesa': 'fail' })).toEqual({ 'a-ffmpeg@newmesa': 'driver radeonsi 25 on a' });
    expect(blame({ ...base, 'a-ffmpeg@newfw': 'fail' })).toEqual({
      'a-ffmpeg@newfw': 'framework FFmpeg 2 (stack newfw)',
    });
  });

  it('keeps the evidence short in a matrix of 100,000 results', () => {
    const ids = Array.from({ length: 200 }, (_, index) => `gpu${index >> 1}-${index % 2 ? 'ffmpeg' : 'gstreamer'}`);
    const results = Array.from({ length: 100_000 }, (_, index) => ({
      case: `decode/suite/${Math.floor(index / 200)}`,
      target: ids[index % 200] ?? '',
      status: index % 200 < 20 ? ('fail' as const) : ('pass' as const),
    }));
    const blames = [...blameFailures(results, ids.map(targetOf)).values()];
    expect(blames).toHaveLength(10_000);
    expect(blames.every(({ likely, evidence }) => likely === 'driver' && evidence.length < 200)).toBe(true);
  });
});
