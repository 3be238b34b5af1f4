import { describe, expect, it } from 'vitest';
import { readRun } from '../../../src/results/runs/read.ts';
import { blameFailures } from '../../../src/results/triage/blame.ts';
import type { Fault } from '../../emulated/lab.ts';
import { kindsOf } from '../../support/runs.ts';

import { runWith } from './faulty-lab.ts';

describe('faults in an emulated VA driver', () => {
  it('are named through both frameworks, with their first frame, and blamed on that driver', async () => {
    const same = [
      'chroma-swapped',
      'picture-shifted',
      'stride-mismatch',
      'surface-unwritten',
      'bit-depth-shift',
      'range-mismatch',
      'rounding',
      'region-corrupt',
    ];
    const named = {
      ...Object.fromEntries(same.map((kind) => [kind, kind])),
      noise: 'pixels-differ',
      'failed-picture': 'frames-dropped',
    };
    const faults = Object.keys(named).map(
      (kind, index) =>
        ({ kind, fromPicture: index % 5, ...(kind === 'failed-picture' && { fromPicture: 7 }) }) as Fault,
    );
    const { out, resultOf } = await runWith(faults, ['--target', '*-va-*', '--target', 'sw-ffmpeg'], {
      artifactMegabytes: 0,
    });
    for (const framework of ['gstreamer', 'ffmpeg']) {
      expect(faults.map(({ kind }) => kindsOf(resultOf(kind, framework))[0])).toEqual(
        Object.values(named).map((kind, index) => `${kind} ${faults[index]?.fromPicture}`),
      );
    }
    const { results, targets } = readRun(out);
    const blames = [...blameFailures(results, targets).values()];
    expect(blames).toHaveLength(2 * faults.length);
    expect([...new Set(blames.map(({ likely, subject }) => `${likely} ${subject}`))]).toEqual([
      expect.stringMatching(/^driver .* on .*intel/),
    ]);
  });
});
