import semver from 'semver';
import { CODECS, type Codec } from '../../model/codec.ts';
import { GPU_API_LABELS } from '../../model/device.ts';
import { FRAMEWORKS, type LinkedFramework } from '../../model/framework.ts';
import type { Candidate } from '../devices/candidates.ts';
import { failureText } from '../devices/probing.ts';
import { AV_DEVICE_TYPES, type Toolkit } from '../devices/toolkits.ts';
import { type Diagnosis, note, problem } from './diagnosis.ts';

/** The first release that decodes each codec through Vulkan. */
const VULKAN_SINCE: Readonly<Record<LinkedFramework, Partial<Record<Codec, string>>>> = {
  gstreamer: { h264: '1.24', h265: '1.24', vp9: '1.28', av1: '1.28' },
  ffmpeg: { h264: '6.1', h265: '6.1', av1: '7.0', vp9: '8.0' },
};

const labelsOf = (codecs: readonly Codec[]): string => codecs.map((codec) => CODECS[codec].label).join(', ');

function undecodedCodecs({ driver, api, target }: Candidate): Codec[] {
  const advertised = new Set(
    driver.capabilities.filter(({ operation }) => operation === 'decode').map(({ codec }) => codec),
  );
  const offered = Object.keys(target?.offers ?? {});
  const prefix = api === 'nvcodec' ? 'nv' : api;
  const isDecoder = (name: string, codec: Codec): boolean =>
    [`${prefix}${codec}dec`, `${prefix}${codec}videodec`, `hwaccel:${CODECS[codec].avName}`].includes(name);
  return [...advertised].filter((codec) => !offered.some((name) => isDecoder(name, codec)));
}

function nothingForApi({ api, framework }: Candidate, name: string): Diagnosis {
  if (framework === 'ffmpeg')
    return note(
      `${name} was built without ${AV_DEVICE_TYPES[api]}`,
      `use an FFmpeg that has ${GPU_API_LABELS[api]} enabled`,
    );
  return problem(
    `${name} has no elements from the "${api}" plugin`,
    `install gstreamer1.0-plugins-bad; if it is there, one driver that crashes takes the plugin from every GPU: see GST_DEBUG=${api}*:4 gst-inspect-1.0 ${api}`,
  );
}

function missingDecoders(candidate: Candidate, { versions, components }: Toolkit): Diagnosis[] {
  const { api, framework } = candidate;
  const name = `${FRAMEWORKS[framework].label} ${versions[framework]}`;
  const missing = undecodedCodecs(candidate);
  if (missing.length === 0) return [];
  const version = semver.coerce(versions[framework]);
  const since = (codec: Codec): string | undefined => (api === 'vulkan' ? VULKAN_SINCE[framework][codec] : undefined);
  const tooNew = missing.filter((codec) => version && semver.satisfies(version, `<${since(codec) ?? 0}`));
  const needs = tooNew.map((codec) => `${since(codec)} for ${CODECS[codec].label}`).join(', ');
  const tooOld =
    tooNew.length > 0
      ? [note(`${name} is too old for Vulkan Video in ${labelsOf(tooNew)}`, `add a stack with a newer one: ${needs}`)]
      : [];
  const others = missing.filter((codec) => !tooNew.includes(codec));
  if (others.length === 0) return tooOld;
  if (components.length === 0) return [...tooOld, nothingForApi(candidate, name)];
  const fix =
    framework === 'gstreamer' && api === 'vulkan'
      ? `it must be built against recent Vulkan headers, and the driver's Vulkan version (${candidate.driver.description}) be as recent`
      : 'use a build that has them';
  return [...tooOld, note(`${name} has no ${GPU_API_LABELS[api]} decoder on it for ${labelsOf(others)}`, fix)];
}

export function diagnoseFramework(candidate: Candidate): Diagnosis[] {
  const { toolkit, framework, api } = candidate;
  const label = FRAMEWORKS[framework].label;
  if (toolkit.failure) {
    const say = toolkit.failure.how === 'error' ? note : problem;
    return [
      say(
        `${label} for ${GPU_API_LABELS[api]} ${failureText(toolkit.failure)}`,
        `check that ${label} starts in this stack`,
      ),
    ];
  }
  const broken = Object.entries(toolkit.value.broken).map(([element, failure]) =>
    problem(`the element ${element} ${failureText(failure)}`, `try gst-inspect-1.0 ${element}`),
  );
  return [...broken, ...missingDecoders(candidate, toolkit.value)];
}
