import { expect, test } from 'vitest';
import { intelGpu } from '../../emulated/lab.ts';
import { withShortTimeout } from '../../support/processes.ts';
import { outcomesOn, runOnLab } from '../../targets/on-lab.ts';

test('a driver that hangs on the damaged clip makes the run red, and the next case runs', async () => {
  const device = intelGpu({ faults: [{ kind: 'hang', codec: 'h264', fromPicture: 3, firstAttempts: 1 }] });
  const target = 'emulated-intel-56a5-va-ffmpeg';
  const args = ['--suite', 'recovery', '--grep', 'h264-baseline/(lost|burst)$', '--target', target, '--workers', '1'];
  const { status, printed, results } = await withShortTimeout(
    (seconds) => runOnLab([device], [...args, '--timeout', `${seconds}`]),
    // It was cut off before the driver could hang, or finish.
    (tried) => tried.results.some(({ status, findings }) => status === 'timeout' && findings[0].kind === 'timeout'),
  );
  expect(status).toBe(1);
  expect(outcomesOn(results, target)).toEqual({ lost: 'timeout gpu-hang', burst: 'pass' });
  const hung = results.find((result) => result.status === 'timeout');
  expect(hung.artifacts.map(({ name }) => name)).toContain('damaged.h264');
  expect(printed).toContain('$ frameproof run --suite recovery');
});
