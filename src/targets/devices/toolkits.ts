import { Engine } from '../../engine/engine.ts';
import { surveyFramework } from '../../engine/survey.ts';
import type { GpuApi } from '../../model/device.ts';
import type { LinkedFramework } from '../../model/framework.ts';
import { perFramework } from '../../model/framework.ts';
import type { Stack } from '../../model/stack.ts';
import type { AvDevice, Target } from '../../model/target.ts';
import type { DeviceProperties } from './address.ts';
import { type Failure, type Probed, type ProbeOptions, probed, withEnv } from './probing.ts';

export const AV_DEVICE_TYPES: Readonly<Record<GpuApi, AvDevice['type']>> = {
  va: 'vaapi',
  vulkan: 'vulkan',
  nvcodec: 'cuda',
};
const AV_COMPONENTS: Readonly<Record<GpuApi, RegExp>> = {
  va: /_vaapi$/,
  vulkan: /_vulkan$/,
  nvcodec: /_(nvenc|cuda|npp)$/,
};

/** The elements that are made for one device. The rest of a plugin work on whichever device they are given. */
const BOUND_ELEMENTS: Readonly<Record<GpuApi, RegExp>> = {
  va: /^va/,
  vulkan: /^vulkan\w+(dec|enc)$/,
  nvcodec: /^nv(?!autogpu)\w+(dec|enc)$/,
};
const FLOATING_ELEMENTS = /^(vulkan(?!sink)|cuda(?!ipc))/;

export interface Component {
  /** The name in the tables. */
  plain: string;
  name: string;
  /** Absent for a component that works on any device. */
  evidence?: DeviceProperties;
}

/** What one framework has for one API in one environment. */
export interface Toolkit extends Pick<Target, 'versions' | 'offers'> {
  components: Component[];
  /** By element: those that crashed or hung when opened. */
  broken: Record<string, Failure>;
}

type Contents = Pick<Toolkit, 'components' | 'broken'>;

async function gstContents(engine: Engine, api: GpuApi): Promise<Contents> {
  const contents: Contents = { components: [], broken: {} };
  const elements = await engine.call('gstElements');
  // Each of the three plugins is named after its API.
  for (const { name } of elements.filter(({ plugin }) => plugin === api)) {
    if (!BOUND_ELEMENTS[api].test(name)) {
      if (FLOATING_ELEMENTS.test(name)) contents.components.push({ plain: name, name });
      continue;
    }
    const { value, failure } = await probed(engine.call('gstDescribe', name));
    if (failure) contents.broken[name] = failure;
    else contents.components.push({ plain: name.replace(/renderD\d+|device\d+/, ''), name, evidence: value.device });
  }
  return contents;
}

async function avContents(engine: Engine, api: GpuApi): Promise<Contents> {
  const { decoders, encoders, filters, deviceTypes } = await engine.call('avComponents');
  const type = AV_DEVICE_TYPES[api];
  if (!deviceTypes.includes(type)) return { components: [], broken: {} };
  const named = (kind: string, names: string[]): Component[] =>
    names.map((name) => ({ plain: `${kind}:${name}`, name }));
  const accelerated = decoders.filter((one) => one.deviceTypes.includes(type) && !one.hardware).map(({ name }) => name);
  const components = [
    ...named('decoder', accelerated),
    ...named('hwaccel', accelerated),
    ...named(
      'encoder',
      encoders.map(({ name }) => name).filter((name) => AV_COMPONENTS[api].test(name)),
    ),
    ...named(
      'filter',
      filters.filter((name) => AV_COMPONENTS[api].test(name) || /^hw(upload|download|map)$/.test(name)),
    ),
  ];
  // One release of NVIDIA's SDK brought 4:2:2 to decoding and encoding, and only the encoder shows it.
  const nvenc = components.find(({ name }) => name === 'hevc_nvenc');
  const described = nvenc && (await engine.call('avDescribe', { kind: 'encoder', name: nvenc.name }));
  if (described?.pixelFormats.includes('nv16')) components.push(...named('feature', ['cuda-422']));
  return { components, broken: {} };
}

export type ToolkitFor = (framework: LinkedFramework, api: GpuApi, env: Stack['env']) => Promise<Probed<Toolkit>>;

/** Lends `use` a way to survey frameworks, which starts one engine for each environment and asks nothing twice. */
export async function withToolkits<T>(
  stack: Stack,
  options: ProbeOptions,
  use: (toolkitFor: ToolkitFor) => Promise<T>,
): Promise<T> {
  const engines = new Map<string, Engine>();
  const surveys = new Map<string, Probed<Pick<Target, 'versions' | 'offers'>>>();
  const toolkits = new Map<string, Probed<Toolkit>>();
  const once = async <Value>(
    known: Map<string, Value>,
    key: unknown,
    make: () => Promise<Value> | Value,
  ): Promise<Value> => {
    const value = known.get(JSON.stringify(key)) ?? (await make());
    known.set(JSON.stringify(key), value);
    return value;
  };
  const toolkitFor: ToolkitFor = (framework, api, env) =>
    once(toolkits, [framework, api, env], async () => {
      const engine = await once(engines, env, () => new Engine(withEnv(stack, env), options));
      const survey = await once(surveys, [framework, env], () => probed(surveyFramework(engine, framework)));
      if (survey.failure) return survey;
      const listContents = perFramework({ framework }, { gstreamer: gstContents, ffmpeg: avContents });
      const contents = await probed(listContents(engine, api));
      return contents.failure ? contents : { value: { ...survey.value, ...contents.value } };
    });
  try {
    return await use(toolkitFor);
  } finally {
    await Promise.all([...engines.values()].map((engine) => engine.stop()));
  }
}
