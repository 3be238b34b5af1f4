// src/targets/guard: sharing a GPU between workers, and noticing when it hangs or is lost.
import fs from 'node:fs';
import path from 'node:path';
import type { CaseContext } from '../../engine/case-context.ts';
import type { Device, Driver, GpuApi } from '../../model/device.ts';
import type { Finding } from '../../model/finding.ts';
import type { KernelLog } from '../../model/probe.ts';
import { isFailure, type Outcome } from '../../model/result.ts';
import { driverOf, isGpuApi } from '../../model/target.ts';
import { writeFileAtomically } from '../../system/atomic-file.ts';
import { probed } from '../devices/probing.ts';
import { hangMessages } from './hangs.ts';
import { whyGone } from './health.ts';
import { takeSlot } from './slots.ts';

export interface GuardOptions {
  /** A temporary folder that the run's workers share. */
  stateFolder: string;
  /** Attempts at once on one device. */
  concurrency: number;
}

/** One physical GPU, as all targets and workers know it. */
interface Watch {
  context: CaseContext;
  device: Device;
  api: GpuApi;
  driver: Driver;
  /** Names its locks. The file of this name exists once the device is gone, and says why. */
  file: string;
}

function lossOf({ file }: Watch): string | undefined {
  return fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : undefined;
}

function blocked(watch: Watch): Outcome | undefined {
  const loss = lossOf(watch);
  if (loss === undefined) return undefined;
  const message = `${watch.device.id} was lost earlier in the run: ${loss}`;
  return { status: 'blocked', findings: [{ kind: 'device-lost', message }] };
}

/** Runs `action` while no health check of the device is under way. */
async function betweenChecks<T>({ file }: Watch, action: () => Promise<T> | T): Promise<T> {
  const release = await takeSlot(`${file} health`, 1);
  try {
    return await action();
  } finally {
    await release();
  }
}

function checkHealth(watch: Watch): Promise<string | undefined> {
  return betweenChecks(watch, async () => {
    const loss = lossOf(watch) ?? (await whyGone(watch.context, watch.api, watch.driver));
    if (loss !== undefined) writeFileAtomically(watch.file, loss);
    return loss;
  });
}

async function kernelLog({ context }: Watch, after?: number): Promise<KernelLog | undefined> {
  return (await probed(context.engine.call('readKernelLog', { after }))).value ?? undefined;
}

async function hangIn({ context, device }: Watch, messages: readonly string[]): Promise<Finding | undefined> {
  const { own, unaddressed } = hangMessages(device, messages);
  if (own[0]) return { kind: 'gpu-hang', message: `the kernel logged: ${own[0]}` };
  if (!unaddressed[0]) return undefined;
  const { value: system } = await probed(context.engine.call('describeSystem'));
  const alike = system?.gpus.filter(({ kernelDriver }) => kernelDriver === device.kernelDriver).length;
  return alike === 1
    ? { kind: 'gpu-hang', message: `the kernel logged: ${unaddressed[0]}` }
    : {
        kind: 'gpu-hang-unknown',
        message: `the kernel logged, of one of the ${device.kernelDriver} GPUs: ${unaddressed[0]}`,
      };
}

async function watched(watch: Watch, attempt: () => Promise<Outcome>): Promise<Outcome> {
  const before = await kernelLog(watch);
  const outcome = await attempt();
  const newMessages = async (): Promise<string[] | undefined> =>
    before && (await kernelLog(watch, before.position))?.messages;

  // GStreamer can end without an error when the device is lost, so every failure is followed by a check.
  const wentWrong = isFailure(outcome.status) || outcome.status === 'error';
  let messages = await newMessages();
  let loss: string | undefined;
  if (wentWrong || (await hangIn(watch, messages ?? []))) {
    loss = await checkHealth(watch);
    messages = await newMessages();
  }
  if (messages?.length) watch.context.attach('kernel.log', 'text/plain', `${messages.join('\n')}\n`);

  const hang = await hangIn(watch, messages ?? []);
  const certain: Finding[] = [];
  if (loss !== undefined) certain.push({ kind: 'device-lost', message: `${watch.device.id} is gone: ${loss}` });
  if (hang?.kind === 'gpu-hang') certain.push(hang);
  const doubts: Finding[] = hang?.kind === 'gpu-hang-unknown' ? [hang] : [];
  if (!messages && (outcome.status === 'crash' || outcome.status === 'timeout'))
    doubts.push({
      kind: 'gpu-hang-unknown',
      message: 'the kernel log cannot be read, so whether the GPU hung is unknown',
    });
  // A context that lived through a reset stays broken, and would fail the cases that follow.
  if (hang || certain.length > 0) await watch.context.engine.stop();

  const wasJudged = outcome.status === 'pass' || wentWrong;
  if (!wasJudged) return outcome;
  const status = certain.length > 0 && !isFailure(outcome.status) ? 'fail' : outcome.status;
  return { ...outcome, status, findings: [...certain, ...outcome.findings, ...doubts] };
}

/** Makes one attempt at a case, sharing its GPU fairly and holding the kernel's word against the outcome. */
export async function onDevice(
  context: CaseContext,
  options: GuardOptions,
  attempt: () => Promise<Outcome>,
): Promise<Outcome> {
  const { api, device } = context.target;
  const driver = driverOf(context.target);
  if (!device || !driver || !isGpuApi(api) || device.kind === 'software') return attempt();
  const identity = encodeURIComponent([device.machine, device.kind, device.pciAddress ?? device.id].join(' '));
  const watch: Watch = { context, device, api, driver, file: path.resolve(options.stateFolder, `lost-${identity}`) };

  const release = await takeSlot(watch.file, options.concurrency);
  try {
    return (await betweenChecks(watch, () => blocked(watch))) ?? (await watched(watch, attempt));
  } finally {
    await release();
  }
}
