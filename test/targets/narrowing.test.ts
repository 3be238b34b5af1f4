// A selection spares work, and must change nothing that is said of its targets.
import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Engine } from '../../src/engine/engine.ts';
import { configSchema } from '../../src/system/config/config.ts';
import { discoverTargets } from '../../src/targets/discover.ts';
import { amdGpu, intelGpu } from '../emulated/lab.ts';
import { scratchFolder } from '../support/cli.ts';
import { labConfig } from './on-lab.ts';

const ONE = 'emulated-amd-7480-va-ffmpeg';

test('one target of two GPUs is found as among all, with no other tried and the toolchain asked once', async () => {
  const { stacks } = await labConfig([intelGpu(), amdGpu()]);
  // Only the toolchain's query runs it.
  const bin = scratchFolder();
  fs.writeFileSync(path.join(bin, 'uname'), '#!/bin/sh\necho >> "$0.calls"; exec /bin/uname "$@"', { mode: 0o755 });
  stacks[0].env.PATH = `${bin}:${process.env.PATH}`;
  const config = configSchema.parse({ stacks });
  const calls = vi.spyOn(Engine.prototype, 'call');
  onTestFinished(() => calls.mockRestore());
  const elementsOpened = () => calls.mock.calls.filter(([operation]) => operation === 'gstDescribe').length;

  const narrow = await discoverTargets(config, [ONE]);
  expect(elementsOpened()).toBe(0);
  const all = await discoverTargets(config);
  expect(elementsOpened()).toBeGreaterThan(0);
  expect(narrow.targets).toEqual(all.targets.filter(({ id }) => id === ONE));
  expect([narrow.targets.length, narrow.problems]).toEqual([1, all.problems]);
  expect(fs.readFileSync(path.join(bin, 'uname.calls'), 'utf8')).toBe('\n');

  const demanding = { ...config, require: ['*-intel-*', '*-nvidia-*'] };
  expect((await discoverTargets(demanding, ['*-amd-*-ffmpeg'])).missing).toEqual(['*-nvidia-*']);
  await expect(discoverTargets(config, [`${ONE}x`])).rejects.toThrow(`did you mean "${ONE}"`);
});
