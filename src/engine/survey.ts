import type { LinkedFramework } from '../model/framework.ts';
import { perFramework } from '../model/framework.ts';
import type { Target } from '../model/target.ts';
import type { Engine } from './engine.ts';
import type { AvCodecInfo } from './host/av/addon.ts';
import { HARDWARE_PLUGINS } from './registry.ts';

const HARDWARE_SUFFIX = /_(vaapi|vulkan|cuda|npp|nvenc|cuvid|qsv|amf|opencl|v4l2m2m)$/;

export type FrameworkSurvey = Pick<Target, 'versions' | 'offers'>;

/** Builds from git and distributions' builds dress the number up: `n7.1.1-3-gabc`, `5.1.9-0+deb12u1`. */
function releaseOf(version: string): string {
  return /^n?(\d+\.\d+(\.\d+)?)/.exec(version)?.[1] ?? version;
}

async function surveyGstreamer(engine: Engine): Promise<FrameworkSurvey> {
  const software = (await engine.call('gstElements')).filter(
    ({ plugin, classification }) => !HARDWARE_PLUGINS.includes(plugin) && !classification.includes('Hardware'),
  );
  const offers = Object.fromEntries(software.map(({ name }) => [name, name]));
  return { versions: { gstreamer: await engine.call('gstVersion') }, offers };
}

async function surveyFfmpeg(engine: Engine): Promise<FrameworkSurvey> {
  const { version, decoders, encoders, filters } = await engine.call('avComponents');
  const namesOf = (codecs: AvCodecInfo[]): string[] =>
    codecs.filter(({ hardware }) => !hardware).map(({ name }) => name);
  const kinds = { decoder: namesOf(decoders), encoder: namesOf(encoders), filter: filters };
  const offers = Object.entries(kinds).flatMap(([kind, names]) =>
    names.filter((name) => !HARDWARE_SUFFIX.test(name)).map((name) => [`${kind}:${name}`, name]),
  );
  return { versions: { ffmpeg: releaseOf(version) }, offers: Object.fromEntries(offers) };
}

/** A framework's version and its software components. */
export function surveyFramework(engine: Engine, framework: LinkedFramework): Promise<FrameworkSurvey> {
  return perFramework({ framework }, { gstreamer: surveyGstreamer, ffmpeg: surveyFfmpeg })(engine);
}
