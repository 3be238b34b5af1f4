import { type Driver, GPU_APIS, type GpuApi } from '../../model/device.ts';
import { LINKED_FRAMEWORKS, type LinkedFramework } from '../../model/framework.ts';
import type { Stack } from '../../model/stack.ts';
import type { Target } from '../../model/target.ts';
import { isOnDriver } from './address.ts';
import { isOnGstAllowList } from './apis/va.ts';
import { type Inventory, listVulkan } from './inventory.ts';
import type { Gpu } from './join.ts';
import { type Probed, type ProbeOptions, withEnv } from './probing.ts';
import { listFirst } from './switches.ts';
import { AV_DEVICE_TYPES, type Component, type Toolkit, type ToolkitFor, withToolkits } from './toolkits.ts';

/** A driver and a framework, which make a target if the framework has anything for that driver's device. */
export interface Candidate {
  gpu: Gpu;
  api: GpuApi;
  driver: Driver;
  framework: LinkedFramework;
  toolkit: Probed<Toolkit>;
  target?: Target;
}

/** Whether a run needs the target of this id, as it is before the stack's is added. */
export type IsWanted = (targetId: string) => boolean;

type CandidatePlace = Omit<Candidate, 'toolkit' | 'target'> & { env: Stack['env'] };

export function targetIdOf({ gpu, api, framework }: Pick<Candidate, 'gpu' | 'api' | 'framework'>): string {
  return `${gpu.device.id}-${api}-${framework}`;
}

/** FFmpeg's Vulkan device is named by index: no release before 8 takes a UUID, and twins share a name. */
function avDeviceOf({ api, driver }: CandidatePlace): Target['avDevice'] {
  const device = { type: AV_DEVICE_TYPES[api], name: driver.address ?? '' };
  // Otherwise a node that does not open is tried as an X display.
  return api === 'va' ? { ...device, options: { connection_type: 'drm' } } : device;
}

function componentsOn({ api, driver, framework }: CandidatePlace, { components }: Toolkit): Component[] {
  const own = components.filter(({ evidence }) => evidence && isOnDriver(api, driver, evidence));
  const floating = components.filter(({ evidence }) => !evidence);
  if (framework === 'ffmpeg' || api !== 'vulkan' || driver.address === '0') return [...own, ...floating];
  // GStreamer's Vulkan filters open device 0 unless a codec beside them has opened another.
  return own.length > 0 ? [...own, ...floating.filter(({ name }) => /(up|down)load$/.test(name))] : [];
}

function targetAt(place: CandidatePlace, stack: Stack, toolkit: Toolkit): Target | undefined {
  const { gpu, api, driver, framework, env } = place;
  const components = componentsOn(place, toolkit);
  if (components.length === 0) return undefined;
  const mesa = /\bMesa (?:Gallium driver )?(\d[\w.+~-]*)/.exec(driver.description ?? '')?.[1];
  return {
    id: targetIdOf(place),
    api,
    framework,
    stack: withEnv(stack, env),
    device: { ...gpu.device, drivers: { ...gpu.device.drivers, [api]: driver } },
    versions: { ...toolkit.versions, ...(mesa && { mesa }) },
    offers: { ...toolkit.offers, ...Object.fromEntries(components.map(({ plain, name }) => [plain, name])) },
    ...(framework === 'ffmpeg' && { avDevice: avDeviceOf(place) }),
  };
}

function placesOf(gpu: Gpu, inventory: Inventory): CandidatePlace[] {
  return GPU_APIS.flatMap((api) => {
    const driver = gpu.device.drivers[api];
    if (!driver) return [];
    const allDrivers: Stack['env'] = api === 'va' && !isOnGstAllowList(driver) ? { GST_VA_ALL_DRIVERS: '1' } : {};
    const env = api === 'vulkan' ? inventory.vulkan.env : {};
    const extras: Record<LinkedFramework, Stack['env']> = { gstreamer: allDrivers, ffmpeg: {} };
    return LINKED_FRAMEWORKS.map((framework) => ({
      gpu,
      api,
      driver,
      framework,
      env: { ...env, ...extras[framework] },
    }));
  });
}

/** The same place in an environment that lists its Vulkan device first, if the loader can be brought to. */
async function listedFirst(
  place: CandidatePlace,
  stack: Stack,
  options: ProbeOptions,
): Promise<CandidatePlace | undefined> {
  const { vulkan } = place.gpu;
  if (!vulkan) return undefined;
  const env = { ...place.env, ...listFirst(vulkan) };
  const [first] = (await listVulkan(withEnv(stack, env), options)).value ?? [];
  const isIt = first?.uuid === vulkan.uuid && first.driverName === vulkan.driverName;
  return isIt ? { ...place, env, driver: { ...place.driver, address: '0' } } : undefined;
}

async function candidateAt(place: CandidatePlace, stack: Stack, toolkitFor: ToolkitFor): Promise<Candidate> {
  const toolkit = await toolkitFor(place.framework, place.api, place.env);
  return { ...place, toolkit, target: toolkit.value && targetAt(place, stack, toolkit.value) };
}

export function candidatesOf(
  gpus: readonly Gpu[],
  inventory: Inventory,
  stack: Stack,
  options: ProbeOptions,
  isWanted: IsWanted,
): Promise<Candidate[]> {
  // A registry outlives a driver's upgrade, and NVIDIA's plugin declares nothing that would renew it.
  const freshRegistry = gpus.some(({ device }) => device.kind !== 'software');
  return withToolkits(stack, { ...options, freshRegistry }, async (toolkitFor) => {
    const candidates: Candidate[] = [];
    for (const place of gpus.flatMap((gpu) => placesOf(gpu, inventory))) {
      if (!isWanted(targetIdOf(place))) continue;
      const candidate = await candidateAt(place, stack, toolkitFor);
      // Before 1.26, and for filters alone in any release, GStreamer has no way to name a Vulkan device but the first.
      const isOutOfReach =
        !candidate.target && candidate.api === 'vulkan' && Boolean(candidate.toolkit.value?.components.length);
      const moved = isOutOfReach ? await listedFirst(place, stack, options) : undefined;
      candidates.push(moved ? await candidateAt(moved, stack, toolkitFor) : candidate);
    }
    return candidates;
  });
}
