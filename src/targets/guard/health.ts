import { setTimeout as sleep } from 'node:timers/promises';
import type { CaseContext } from '../../engine/case-context.ts';
import type { Engine } from '../../engine/engine.ts';
import { EngineFailure } from '../../engine/failure.ts';
import type { Driver, GpuApi } from '../../model/device.ts';
import { failureText, probed } from '../devices/probing.ts';

/** The kernel takes a few seconds to reset a GPU, during which it does not answer. */
const PAUSES_MS = [500, 2500];
/** Not the case's own limit, which may be shorter than a reset. */
const PATIENCE = { timeoutMs: 30_000 };

const EXERCISES: Readonly<Record<GpuApi, (engine: Engine, driver: Driver) => Promise<unknown>>> = {
  async va(engine, { address = '', processing }) {
    await engine.call('exerciseVa', address, PATIENCE);
    // Mesa answers for an unused surface without asking the GPU, so the GPU is given work too.
    if (!processing) return;
    await engine.call('copyOnVa', address, PATIENCE).catch((error: unknown) => {
      // A driver that crashes on that has a bug, and may still have a GPU.
      if (!(error instanceof EngineFailure && error.status === 'crash')) throw error;
    });
  },
  nvcodec: (engine, { address }) => engine.call('exerciseCuda', Number(address), PATIENCE),
  async vulkan(engine, { uuid }) {
    // When a device drops out, its index passes to the next one.
    const index = (await engine.call('listVulkan', undefined, PATIENCE)).findIndex((device) => device.uuid === uuid);
    if (index < 0) throw new Error('Vulkan no longer lists the device');
    await engine.call('exerciseVulkan', index, PATIENCE);
  },
};

/** A new process costs many times what a small case does, so a target that fails often has one that stays. */
export async function servesStandby({ standby }: CaseContext, api: GpuApi, driver: Driver): Promise<boolean> {
  if (!standby) return false;
  const { failure } = await probed(EXERCISES[api](standby, driver));
  if (failure) await standby.stop();
  return !failure;
}

/** Why the device is gone, or undefined if a new process can still use it. */
export async function whyGone(context: CaseContext, api: GpuApi, driver: Driver): Promise<string | undefined> {
  for (let tries = 0; ; tries++) {
    const { failure } = await probed(EXERCISES[api](context.extraEngine(), driver));
    if (!failure) return undefined;
    const pauseMs = PAUSES_MS[tries];
    if (pauseMs === undefined || failure.how === 'timeout') return `its driver ${failureText(failure)}`;
    await sleep(pauseMs);
  }
}
