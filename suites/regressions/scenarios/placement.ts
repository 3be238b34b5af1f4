// Where a scenario runs, and whether the target has what it takes.

import semver from 'semver';
import { errorsOf } from '../../../src/checks/ending.ts';
import type { CaseContext } from '../../../src/engine/case-context.ts';
import type { Engine } from '../../../src/engine/engine.ts';
import { identifyBitstream } from '../../../src/engine/streams/bitstream.ts';
import { describeStream } from '../../../src/engine/streams/describe.ts';
import type { GpuApi } from '../../../src/model/device.ts';
import type { StreamInfo } from '../../../src/model/stream.ts';
import type { Target } from '../../../src/model/target.ts';
import { Unsupported } from '../../../src/plans/unsupported.ts';
import { InputError } from '../../../src/system/errors.ts';
import { didYouMean } from '../../../src/system/suggest.ts';
import { whyCannotEncode } from '../../../src/targets/support/encoding.ts';
import { hasCodecs, whyUnsupported } from '../../../src/targets/support/support.ts';
import { errorAt, type KeyLocation } from './errors.ts';
import type { Scenario } from './load.ts';
import { elementsOf } from './pipeline.ts';
import { placeholderOf } from './placeholders.ts';
import { type Script, scriptsIn } from './script.ts';

const GPU_ELEMENTS: Readonly<Record<GpuApi, RegExp>> = {
  va: /^va(?!lve$|api|lidate|der)/,
  vulkan: /^vulkan/,
  nvcodec: /^(nv|cuda)/,
};

/** Plugins for hardware that no target stands for. Most have elements only where they find a device. */
const OTHER_HARDWARE = /^(vaapi|msdk|mfx|qsv|v4l2|d3d|amf|vt(dec|enc)|omx|mpp|amc(vid|aud)|mf\w+enc$|imx|vpu)/;

export function gpuApiOf(factory: string): string | undefined {
  return Object.entries(GPU_ELEMENTS).find(([, pattern]) => pattern.test(factory))?.[0];
}

function isOffered({ offers }: Target, factory: string): boolean {
  return Object.hasOwn(offers, factory) || Object.values(offers).includes(factory);
}

/** Whether a command asks for a GPU, or for whatever the target has. */
export function namesHardware({ ffmpeg, parts }: Script): boolean {
  return ffmpeg?.usesHardware ?? elementsOf(parts).some(({ factory }) => placeholderOf(factory) ?? gpuApiOf(factory));
}

/** A GPU's name goes only on what uses that GPU. Targets from the config have decoders and nothing else. */
export function serves(target: Target, scenario: Scenario): boolean {
  const { framework, apis, placeholders, factories, script, sameAs = script } = scenario;
  if (target.framework !== framework || (apis && !apis.includes(target.api))) return false;
  if (target.api === 'software') return true;
  if (framework === 'ffmpeg')
    return (
      target.avDevice !== undefined && [script, sameAs].flatMap(scriptsIn).some(({ ffmpeg }) => ffmpeg?.usesHardware)
    );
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
    if (isHardware || OTHER_HARDWARE.test(factory) || !origin)
      throw new Unsupported(`GStreamer has no ${factory} element for this target`);
    const version = target.versions.gstreamer;
    throw errorAt(place, `GStreamer ${version} has no element "${factory}"${didYouMean(factory, names)}`);
  }
}

/** Asked after a failure, since a context takes long to make. */
export async function requireOpenGl(engine: Engine, factories: readonly string[]): Promise<void> {
  if (!factories.some((factory) => /^gl(?!ib)/.test(factory))) return;
  const trace = await engine.run({ framework: 'gstreamer', pipeline: 'gltestsrc num-buffers=1 ! fakesink' });
  const [error] = errorsOf(trace);
  if (error) throw new Unsupported(`OpenGL does not work on this target: ${error.text}`);
}

/** What those of the files hold that are sound streams in a codec of ours. */
export async function streamsIn({ oracle }: CaseContext, files: readonly string[]): Promise<StreamInfo[]> {
  const streams: StreamInfo[] = [];
  for (const file of new Set(files)) {
    try {
      streams.push(await describeStream(oracle, await identifyBitstream(oracle, file)));
    } catch (error) {
      // A scenario may well read audio, or a broken stream.
      if (!(error instanceof InputError)) throw error;
    }
  }
  return streams;
}

/** A driver is not blamed for what it does not advertise. */
export function requireDecodable(
  { target, options }: CaseContext,
  { hardware }: Scenario,
  streams: readonly StreamInfo[],
): void {
  const reason = streams.map((stream) => whyUnsupported(target, stream)).find(Boolean);
  if (hardware === 'unable' && !reason)
    throw new Unsupported('the scenario needs a stream that this GPU cannot decode');
  if (hardware !== 'unable' && reason && !options.tryUnsupported) throw new Unsupported(reason);
}

export function requireEncoders({ target, options }: CaseContext, { fed }: Script, factories: readonly string[]): void {
  if (options.tryUnsupported) return;
  const { width = 640, height = 480 } = fed[0]?.source ?? {};
  for (const { role, codec } of factories.flatMap((factory) => placeholderOf(factory) ?? [])) {
    const reason = role === 'encoder' && codec && whyCannotEncode(target, { codec, width, height, format: 'yuv420p' });
    if (reason) throw new Unsupported(reason);
  }
}
