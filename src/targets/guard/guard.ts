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
import { servesStandby, whyGone } from './health.ts';
import { type Release, takeSlot } from './slots.ts';

export interface GuardOptions {
  /** A temporary folder that the run's workers share. */
  stateFolder: string;
  /** Attempts at once on one device. */
  concurrency: number;
}

/** Lending the GPU takes a health check, so work in software that ends sooner than this keeps it. */
const WORTH_LENDING_MS = 200;

/** One physical GPU, as all targets and workers know it. */
interface Watch {
  context: CaseContext;
  device: Device;
  api: GpuApi;
  driver: Driver;
  /** Names its locks. The file of this name exists once the device is gone, and says why. */
  file: string;
}

type Attempt = (context: CaseContext) => Promise<Outcome>;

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

/** Only a new process can show that the device is gone, or that it came through a hang. */
function checkHealth(watch: Watch, hasHung = false): Promise<string | undefined> {
  const { context, api, driver } = watch;
  return betweenChecks(watch, async () => {
    if (!hasHung && lossOf(watch) === undefined && (await servesStandby(context, api, driver))) return undefined;
    const loss = lossOf(watch) ?? (await whyGone(context, api, driver));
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

async function settlesWithin(work: Promise<unknown>, limitMs: number): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<false>((resolve) => {
    timer = setTimeout(resolve, limitMs, false);
  });
  const hasSettled = await Promise.race([Promise.allSettled([work]).then(() => true), late]);
  clearTimeout(timer);
  return hasSettled;
}

/** A case's use of one of the GPU's slots. What befalls the GPU while the slot is lent is not held against the case. */
class Turn {
  /** The device was gone when the slot came back. */
  lossMeanwhile: Outcome | undefined;
  readonly #watch: Watch;
  readonly #concurrency: number;
  #release: Release | undefined;
  #logStart: KernelLog | undefined;
  #earlierMessages: string[] = [];

  constructor(watch: Watch, concurrency: number) {
    this.#watch = watch;
    this.#concurrency = concurrency;
  }

  /** Gives the case's outcome if the device is already gone. */
  async take(): Promise<Outcome | undefined> {
    const watch = this.#watch;
    this.#release = await takeSlot(watch.file, this.#concurrency);
    const refusal = await betweenChecks(watch, () => blocked(watch));
    this.#logStart = refusal ? undefined : await kernelLog(watch);
    return refusal;
  }

  async release(): Promise<void> {
    await this.#release?.();
    this.#release = undefined;
  }

  /** What the kernel has logged during the turn. Undefined if its log cannot be read. */
  async messages(): Promise<string[] | undefined> {
    const log = this.#logStart && (await kernelLog(this.#watch, this.#logStart.position));
    return log && [...this.#earlierMessages, ...log.messages];
  }

  async lend<Value>(work: () => Promise<Value>): Promise<Value> {
    this.#requireDevice();
    const done = work();
    if ((await settlesWithin(done, WORTH_LENDING_MS)) || !(await this.#hasDoneNoHarm())) return done;
    await this.release();
    await Promise.allSettled([done]);
    this.lossMeanwhile = await this.take();
    this.#requireDevice();
    return done;
  }

  #requireDevice(): void {
    if (this.lossMeanwhile) throw new Error(this.lossMeanwhile.findings[0]?.message);
  }

  /** The next case must not be blamed for what this one did. */
  async #hasDoneNoHarm(): Promise<boolean> {
    if ((await checkHealth(this.#watch)) !== undefined) return false;
    const messages = (await this.messages()) ?? [];
    if (await hangIn(this.#watch, messages)) return false;
    this.#earlierMessages = messages;
    return true;
  }
}

async function watched(watch: Watch, turn: Turn, attempt: Attempt): Promise<Outcome> {
  const outcome = await attempt({ ...watch.context, lendDevice: (work) => turn.lend(work) });
  if (turn.lossMeanwhile) return isFailure(outcome.status) ? outcome : turn.lossMeanwhile;

  // GStreamer can end without an error when the device is lost, so every failure is followed by a check.
  const wentWrong = isFailure(outcome.status) || outcome.status === 'error';
  let messages = await turn.messages();
  const hasHung = (await hangIn(watch, messages ?? [])) !== undefined;
  let loss: string | undefined;
  if (wentWrong || hasHung) {
    loss = await checkHealth(watch, hasHung);
    messages = await turn.messages();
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
  if (hang || certain.length > 0) await Promise.all([watch.context.engine.stop(), watch.context.standby?.stop()]);

  const wasJudged = outcome.status === 'pass' || wentWrong;
  if (!wasJudged) return outcome;
  const status = certain.length > 0 && !isFailure(outcome.status) ? 'fail' : outcome.status;
  return { ...outcome, status, findings: [...certain, ...outcome.findings, ...doubts] };
}

/** Undefined for a target that has no GPU to guard. */
function watchOf(context: CaseContext, stateFolder: string): Watch | undefined {
  const { api, device } = context.target;
  const driver = driverOf(context.target);
  if (!device || !driver || !isGpuApi(api) || device.kind === 'software') return undefined;
  const identity = encodeURIComponent([device.machine, device.kind, device.pciAddress ?? device.id].join(' '));
  return { context, device, api, driver, file: path.resolve(stateFolder, `lost-${identity}`) };
}

/** Whether `onDevice` is sure to block the case. */
export function isDeviceLost(context: CaseContext, stateFolder: string): boolean {
  const watch = watchOf(context, stateFolder);
  return watch !== undefined && lossOf(watch) !== undefined;
}

/** Makes one attempt at a case, sharing its GPU fairly and holding the kernel's word against the outcome. */
export async function onDevice(context: CaseContext, options: GuardOptions, attempt: Attempt): Promise<Outcome> {
  const watch = watchOf(context, options.stateFolder);
  if (!watch) return attempt(context);
  const turn = new Turn(watch, options.concurrency);
  try {
    return (await turn.take()) ?? (await watched(watch, turn, attempt));
  } finally {
    await turn.release();
  }
}
