import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { type CaseContext, offDevice } from '../../src/engine/case-context.ts';
import { Engine } from '../../src/engine/engine.ts';
import type { Device } from '../../src/model/device.ts';
import type { Outcome } from '../../src/model/result.ts';
import type { Stack } from '../../src/model/stack.ts';
import { packagePath } from '../../src/system/paths.ts';
import { makeTemporaryFolder, removeFolder } from '../../src/system/temporary.ts';
import { takeInventory } from '../../src/targets/devices/inventory.ts';
import { joinGpus } from '../../src/targets/devices/join.ts';
import { withEnv } from '../../src/targets/devices/probing.ts';
import { onDevice } from '../../src/targets/guard/guard.ts';
import { hangMessages } from '../../src/targets/guard/hangs.ts';
import { takeSlot } from '../../src/targets/guard/slots.ts';
import { amdGpu, createLab, intelGpu, type Lab } from '../emulated/lab.ts';

const PASS: Outcome = { status: 'pass', findings: [] };
const CRASH: Outcome = { status: 'crash', findings: [{ kind: 'crash', message: 'the engine crashed' }] };
const AMD_HANG = 'amdgpu 0000:0a:00.0: amdgpu: ring vcn_unified_0 timeout, signaled seq=1, emitted seq=2';
const OLD_AMD_HANG = '[drm:amdgpu_job_timedout [amdgpu]] *ERROR* ring vcn_dec_0 timeout, signaled seq=1, emitted seq=2';

const kinds = ({ status, findings }: Outcome): string[] => [status, ...findings.map(({ kind }) => kind)];

describe('the guard', () => {
  let lab: Lab;
  let amd: Device;
  let intel: Device;
  let stateFolder: string;
  let attached: Record<string, unknown>;

  beforeAll(async () => {
    lab = await createLab({ devices: [intelGpu(), amdGpu()] });
    [amd, intel] = joinGpus(await takeInventory(lab.stack, { timeoutMs: 120_000 })).map(({ device }) => device) as [
      Device,
      Device,
    ];
  });
  afterAll(() => lab.dispose());
  beforeEach(() => {
    lab.setDevices([intelGpu(), amdGpu()]);
    stateFolder = makeTemporaryFolder();
    attached = {};
    return () => removeFolder(stateFolder);
  });

  function guarded(
    device: Device,
    attempt: (context: CaseContext) => Promise<Outcome>,
    concurrency = 2,
    stack: Stack = lab.stack,
    standby?: Engine,
  ): Promise<Outcome> {
    const extraEngine = (): Engine => {
      const engine = new Engine(stack);
      onTestFinished(() => engine.stop());
      return engine;
    };
    const attach = (name: string, _: string, content: unknown): boolean =>
      Boolean(Object.assign(attached, { [name]: content }));
    const context = {
      target: { api: 'va', device, stack },
      engine: extraEngine(),
      extraEngine,
      standby,
      attach,
    } as unknown as CaseContext;
    return onDevice(context, { stateFolder, concurrency }, attempt);
  }

  const log = (text: string): void => fs.appendFileSync(lab.kernelLogPath, `3,7,1000,-;${text}\n SUBSYSTEM=pci\n`);
  const logging =
    (text: string, outcome = PASS) =>
    async (): Promise<Outcome> => {
      log(text);
      return outcome;
    };

  test('fails a passing case during which its device hung, and no later one', async () => {
    expect(kinds(await guarded(amd, logging(AMD_HANG)))).toEqual(['fail', 'gpu-hang']);
    expect(attached).toEqual({ 'kernel.log': `${AMD_HANG}\n` });
    expect(await guarded(amd, async () => PASS)).toEqual(PASS);
  });

  test("attaches another device's hang without holding it against the case", async () => {
    expect(await guarded(intel, logging(AMD_HANG))).toEqual(PASS);
    expect(attached).toEqual({ 'kernel.log': `${AMD_HANG}\n` });
  });

  test('gives a hang that names no card to the only one with that driver, and doubts it between twins', async () => {
    expect(kinds(await guarded(amd, logging(OLD_AMD_HANG)))).toEqual(['fail', 'gpu-hang']);
    lab.setDevices([amdGpu(), amdGpu({ pciAddress: '0000:0b:00.0', renderMinor: 130 })]);
    expect(kinds(await guarded(amd, logging(OLD_AMD_HANG)))).toEqual(['pass', 'gpu-hang-unknown']);
  });

  test.each(['/nonexistent/kmsg', '/dev/null'])('says that it does not know when the log is %s', async (file) => {
    const stack = withEnv(lab.stack, { FRAMEPROOF_KERNEL_LOG: file });
    expect(kinds(await guarded(amd, async () => CRASH, 2, stack))).toEqual(['crash', 'crash', 'gpu-hang-unknown']);
  });

  test('goes on after a crash that leaves the device sound', async () => {
    expect(await guarded(amd, async () => CRASH)).toEqual(CRASH);
    expect(await guarded(amd, async () => PASS)).toEqual(PASS);
  });

  test('blocks a device that has left the bus, without trying the case', async () => {
    const unplug = async (): Promise<Outcome> => {
      lab.setDevices([intelGpu()]);
      return CRASH;
    };
    expect(kinds(await guarded(amd, unplug))).toEqual(['crash', 'device-lost', 'crash']);
    expect(kinds(await guarded(amd, () => Promise.reject(new Error('it was tried'))))).toEqual([
      'blocked',
      'device-lost',
    ]);
    expect(await guarded(intel, async () => PASS)).toEqual(PASS);
  });

  test('notices that through a standby engine too, which has had the device open before', async () => {
    const standby = new Engine(lab.stack);
    onTestFinished(() => standby.stop());
    expect(await guarded(amd, async () => CRASH, 2, lab.stack, standby)).toEqual(CRASH);
    lab.setDevices([intelGpu()]);
    expect(kinds(await guarded(amd, async () => CRASH, 2, lab.stack, standby))).toEqual([
      'crash',
      'device-lost',
      'crash',
    ]);
  });

  /** A case that works in software until another has had the only slot. */
  function lendingTo(other: () => Promise<Outcome>): Promise<string[][]> {
    let borrowed: Promise<Outcome>;
    const lender = async (context: CaseContext): Promise<Outcome> => {
      borrowed = guarded(amd, other, 1);
      await offDevice(context, () => borrowed).catch(() => {});
      return CRASH;
    };
    return guarded(amd, lender, 1).then(async (outcome) => [outcome, await borrowed].map(kinds));
  }

  test("lends the slot during slow work in software, and holds the borrower's harm against it alone", async () => {
    expect(await lendingTo(logging(AMD_HANG))).toEqual([
      ['crash', 'crash'],
      ['fail', 'gpu-hang'],
    ]);
    const unplug = async (): Promise<Outcome> => {
      lab.setDevices([intelGpu()]);
      return CRASH;
    };
    expect(await lendingTo(unplug)).toEqual([
      ['crash', 'crash'],
      ['crash', 'device-lost', 'crash'],
    ]);
  });

  test('fills the slots of each device, and no more', async () => {
    const running: Record<string, number> = { [amd.id]: 0, [intel.id]: 0 };
    let open = (): void => {};
    const gate = new Promise<void>((resolve) => (open = resolve));
    const attempts = [amd, amd, amd, intel].map((device) =>
      guarded(device, async () => {
        running[device.id] = (running[device.id] ?? 0) + 1;
        await gate;
        return PASS;
      }),
    );
    await expect.poll(() => running, { timeout: 120_000 }).toEqual({ [amd.id]: 2, [intel.id]: 1 });
    await sleep(1000);
    expect(running[amd.id]).toBe(2);
    open();
    await Promise.all(attempts);
    expect(running[amd.id]).toBe(3);
  });
});

test('a slot is held against other processes until its holder is killed', async () => {
  const name = `slot of ${process.pid}`;
  const contents = `import { takeSlot } from './slots.ts'; takeSlot('${name}', 1).then(() => console.log('held'));`;
  const { outputFiles } = buildSync({
    stdin: { contents, resolveDir: packagePath('src/targets/guard') },
    bundle: true,
    platform: 'node',
    write: false,
  });
  const holder = spawn(process.execPath, ['-e', outputFiles[0]?.text ?? '']);
  onTestFinished(() => void holder.kill('SIGKILL'));
  await once(holder.stdout, 'data');
  const taken = takeSlot(name, 1);
  expect(await Promise.race([taken, sleep(200, 'waiting')])).toBe('waiting');
  holder.kill('SIGKILL');
  await (await taken)();
});

test.each([
  ['i915', 'i915 0000:03:00.0: [drm] GPU HANG: ecode 12:4:28fffffd', 1],
  ['i915', 'i915 0000:03:00.0: [drm] Resetting vcs0 for preemption time out', 1],
  ['i915', 'i915 0000:00:02.0: [drm] GPU HANG: ecode 9:1:85dffffb', 0],
  ['i915', 'i915 0000:03:00.0: [drm] GT0: HuC: authenticated for all workloads', 0],
  ['xe', 'xe 0000:03:00.0: [drm] GT1: Engine reset: engine_class=vcs, logical_mask: 0x1', 1],
  ['amdgpu', 'amdgpu 0000:03:00.0: amdgpu: [mmhub] page fault (src_id:0 ring:8 vmid:3)', 1],
  ['nvidia', 'NVRM: Xid (PCI:0000:03:00): 31, pid=812, Ch 00000010', 1],
  ['nvidia', 'NVRM: Xid (PCI:0000:03:00): 45, pid=812, Ch 00000010', 0],
])('%s logs "%s": %i hangs of the card in slot 3', (kernelDriver, message, count) => {
  const { own, unaddressed } = hangMessages({ kernelDriver, pciAddress: '0000:03:00.0' } as Device, [message]);
  expect([own.length, unaddressed.length]).toEqual([count, 0]);
});
