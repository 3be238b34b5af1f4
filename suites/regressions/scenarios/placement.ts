// Where a scenario runs, and whether the target has what it takes.

import fs from 'node:fs';
import path from 'node:path';
import semver from 'semver';
import { errorsOf } from '../../../src/checks/ending.ts';
import type { CaseContext } from '../../../src/engine/case-context.ts';
import type { Engine } from '../../../src/engine/engine.ts';
import { identifyBitstream } from '../../../src/engine/streams/bitstream.ts';
import { describeStream } from '../../../src/engine/streams/describe.ts';
import type { GpuApi } from '../../../src/model/device.ts';
import type { Target } from '../../../src/model/target.ts';
import { Unsupported } from '../../../src/plans/unsupported.ts';
import { InputError } from '../../../src/system/errors.ts';
import { didYouMean } from '../../../src/system/suggest.ts';
import { whyCannotEncode } from '../../../src/targets/support/encoding.ts';
import { hasCodecs, whyUnsupported } from '../../../src/targets/support/support.ts';
import { errorAt, type KeyLocation } from './errors.ts';
import type { Scenario } from './load.ts';

const GPU_ELEMENTS: Readonly<Record<GpuApi, RegExp>> = {
  va: /^va(?!lve$|api|lidate|der)/,
  vulkan: /^vulkan/,
  nvcodec: /^(nv|cuda)/,
};

function gpuApiOf(factory: string): string | undefined {
  return Object.entries(GPU_ELEMENTS).find(([, pattern]) => pattern.test(factory))?.[0];
}

function isOffered({ offers }: Target, factory: string): boolean {
  return Object.hasOwn(offers, factory) || Object.values(offers).includes(factory);
}

/** A GPU's name goes only on what uses that GPU. Targets from the config have decoders and nothing else. */
export function serves(target: Target, { apis, placeholders, factories }: Scenario): boolean {
  if (target.framework !== 'gstreamer' || (apis && !apis.includes(target.api))) return false;
  if (target.api === 'software') return true;
  if (target.api === 'other') return placeholders.every(({ role }) => role === 'decoder' || role === 'after-decoder');
  if (placeholders.length > 0) return hasCodecs(target) || placeholders.every(({ codec }) => !codec);
  return factories.some((factory) => gpuApiOf(factory) === target.api && isOffered(target, factory));
}

export function requireVersion({ versions }: Target, { gstreamer }: Scenario): void {
  if (gstreamer && !semver.satisfies(versions.gstreamer ?? '', gstreamer))
    throw new Unsupported(`the scenario is for GStreamer ${gstreamer}, and this is ${versions.gstreamer}`);
}

/** A name that GStreamer does not know at all is a mistake, unless the scenario is built in or the element a GPU's. */
export async function requireElements(
  { target }: CaseContext,
  engine: Engine,
  { origin }: Scenario,
  place: KeyLocation,
  factories: readonly string[],
): Promise<void> {
  const strangers = factories.filter((factory) => !isOffered(target, factory));
  const installed = strangers.length > 0 ? await engine.call('gstElements') : [];
  const names = installed.map(({ name }) => name);
  for (const factory of strangers) {
    const found = installed.find(({ name }) => name === factory);
    const isHardware = gpuApiOf(factory) !== undefined || found?.classification.includes('Hardware');
    if (found && (!isHardware || target.api === 'other')) continue;
    if (isHardware || !origin) throw new Unsupported(`GStreamer has no ${factory} element for this target`);
    const version = target.versions.gstreamer;
    throw errorAt(place, `GStreamer ${version} has no element "${factory}"${didYouMean(factory, names)}`);
  }
}

/** Asked after a failure, since a context takes long to make. */
export async function requireOpenGl(engine: Engine, { factories }: Scenario): Promise<void> {
  if (!factories.some((factory) => /^gl(?!ib)/.test(factory))) return;
  const trace = await engine.run({ framework: 'gstreamer', pipeline: 'gltestsrc num-buffers=1 ! fakesink' });
  const [error] = errorsOf(trace);
  if (error) throw new Unsupported(`OpenGL does not work on this target: ${error.text}`);
}

/** A file that the scenario names, which must be there: an error about its absence is not the one that is expected. */
export function inputPath(place: KeyLocation, location: string): string {
  const input = path.resolve(path.dirname(place.file), location);
  const isPattern = /%\d*d|[*?]/.test(location);
  if (!isPattern && !fs.existsSync(input)) throw errorAt(place, `there is no file ${input}`);
  return input;
}

async function whyCannotDecode({ target, oracle }: CaseContext, scenario: Scenario): Promise<string | undefined> {
  for (const location of new Set(Object.values(scenario.script.reads))) {
    const file = inputPath(scenario.script.place, location);
    try {
      const reason = whyUnsupported(target, await describeStream(oracle, await identifyBitstream(oracle, file)));
      if (reason) return reason;
    } catch (error) {
      // A scenario may well read audio, or a broken stream.
      if (!(error instanceof InputError)) throw error;
    }
  }
  return undefined;
}

/** A driver is not blamed for what it does not advertise. */
export async function requireCapabilities(context: CaseContext, scenario: Scenario): Promise<void> {
  const { placeholders, hardware, script } = scenario;
  if (!context.target.device || (context.options.tryUnsupported && hardware !== 'unable')) return;
  const { width = 640, height = 480 } = script.fed[0]?.source ?? {};
  for (const { role, codec } of placeholders) {
    const reason =
      role === 'encoder' && codec && whyCannotEncode(context.target, { codec, width, height, format: 'yuv420p' });
    if (reason) throw new Unsupported(reason);
  }
  if (!placeholders.some(({ role }) => role === 'decoder')) return;
  const reason = await whyCannotDecode(context, scenario);
  if (hardware === 'unable' && !reason)
    throw new Unsupported('the scenario needs a stream that this GPU cannot decode');
  if (hardware !== 'unable' && reason) throw new Unsupported(reason);
}
