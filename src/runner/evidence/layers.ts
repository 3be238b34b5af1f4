import { Engine } from '../../engine/engine.ts';
import type { Finding } from '../../model/finding.ts';
import type { Stack } from '../../model/stack.ts';
import type { Target } from '../../model/target.ts';
import { InputError } from '../../system/errors.ts';

/** The Vulkan layers that a run can turn on, by flag, the nearest to the application first. */
const LAYERS = {
  validation: { flag: '--validation', name: 'VK_LAYER_KHRONOS_validation', source: 'vulkan-validationlayers' },
  apiDump: { flag: '--api-dump', name: 'VK_LAYER_LUNARG_api_dump', source: "LunarG's Vulkan SDK" },
  capture: {
    flag: '--capture',
    name: 'VK_LAYER_LUNARG_gfxreconstruct',
    source: "gfxreconstruct, or LunarG's Vulkan SDK",
  },
} as const;

export type VulkanLayer = keyof typeof LAYERS;
export type LayerFlags = Partial<Record<VulkanLayer, boolean>>;

const MOST_FINDINGS = 10;
/** Newer releases put the explanation on the next line. */
const VALIDATION_ERROR = /Validation Error: \[ ([\w.:-]+) \](?:.*MessageID = \w+[ |]*\n?)?(.*)/g;

export function layersOf(flags: LayerFlags): VulkanLayer[] {
  return (Object.keys(LAYERS) as VulkanLayer[]).filter((layer) => flags[layer]);
}

/** The stack with the layers above its own. Those that write files name them `<prefix>.txt` and `<prefix>.gfxr`. */
export function withLayers(stack: Stack, layers: readonly VulkanLayer[], prefix?: string): Stack {
  const own = (stack.env.VK_INSTANCE_LAYERS ?? process.env.VK_INSTANCE_LAYERS)?.split(':') ?? [];
  const env: Stack['env'] = {
    ...stack.env,
    VK_INSTANCE_LAYERS: [...new Set([...layers.map((layer) => LAYERS[layer].name), ...own])].filter(Boolean).join(':'),
  };
  if (layers.includes('validation')) {
    // Left to itself the layer says nothing once an application, as both frameworks may, asks for its messages.
    env.VK_KHRONOS_VALIDATION_DEBUG_ACTION = 'VK_DBG_LAYER_ACTION_LOG_MSG';
    env.VK_KHRONOS_VALIDATION_LOG_FILENAME = 'stdout';
  }
  if (layers.includes('apiDump')) env.VK_APIDUMP_LOG_FILENAME = prefix ? `${prefix}.txt` : '/dev/null';
  if (layers.includes('capture') && prefix) env.GFXRECON_CAPTURE_FILE = `${prefix}.gfxr`;
  // A process that makes several instances would otherwise keep only the capture of its last.
  if (layers.includes('capture')) env.GFXRECON_CAPTURE_FILE_TIMESTAMP = 'true';
  return { ...stack, env };
}

/** The loader goes on without a layer that it cannot find or load, so only its own log can vouch for one. */
export async function loadsLayer(stack: Stack, layer: VulkanLayer, prefix?: string): Promise<boolean> {
  const layered = withLayers(stack, [layer], prefix);
  const engine = new Engine({ ...layered, env: { ...layered.env, VK_LOADER_DEBUG: 'layer' } });
  const works = await engine.call('listVulkan').then(
    () => true,
    () => false,
  );
  await engine.stop();
  return works && new RegExp(`Insert instance layer "?${LAYERS[layer].name}\\b`).test(engine.output);
}

/** Throws unless the run has Vulkan targets and every layer asked for loads for each. `folder` takes what they write. */
export async function requireLayers(
  targets: readonly Target[],
  layers: readonly VulkanLayer[],
  folder: string,
): Promise<void> {
  const stacks = new Map(
    targets.filter(({ api }) => api === 'vulkan').map(({ stack }) => [JSON.stringify(stack), stack]),
  );
  for (const layer of layers) {
    const { flag, name, source } = LAYERS[layer];
    if (stacks.size === 0) throw new InputError(`${flag} turns on a Vulkan layer, and no Vulkan target is selected`);
    for (const stack of stacks.values()) {
      if (await loadsLayer(stack, layer, `${folder}/${layer}`)) continue;
      throw new InputError(
        `${flag} needs the layer ${name}, which does not load on the ${stack.id} stack; install ${source}, or name the folder of its manifest in VK_ADD_LAYER_PATH`,
      );
    }
  }
}

/** One finding for each rule that the validation layer, in what a process printed, says was broken. */
export function validationFindings(output: string): Finding[] {
  const texts = new Map<string, string>();
  for (const [, rule = '', text = ''] of output.matchAll(VALIDATION_ERROR)) {
    if (!texts.has(rule)) texts.set(rule, text.trim().slice(0, 500));
  }
  return [...texts]
    .slice(0, MOST_FINDINGS)
    .map(([rule, text]) => ({ kind: 'validation-error', message: `${rule}: ${text}` }));
}
