import { describe, expect, it, onTestFinished } from 'vitest';
import { requireLayers, validationFindings } from '../../src/explain/layers.ts';
import type { Target } from '../../src/model/target.ts';
import { createLab, intelGpu } from '../emulated/lab.ts';
import { vulkanVideoStack } from '../emulated/other-stack.ts';
import { runFrameproof, scratchFolder } from '../support/cli.ts';
import { artifactsOf, makeSuite } from './runs.ts';

describe("the validation layer's output", () => {
  it('gives one finding for each broken rule, in the forms of old and new releases, and none for a warning', () => {
    const output = [
      'VUID-a-1(ERROR / SPEC): msgNum: 1 - Validation Error: [ VUID-a-1 ] Object 0: handle = 0x5; | MessageID = 0x1 | vkA(): in use.',
      '    Objects: 1',
      'Validation Warning: [ Undefined-Value ] | MessageID = 0x3',
      'Validation Error: [ VUID-b-2 ] | MessageID = 0x2',
      'vkB(): offset is odd.',
      'The Vulkan spec states: ...',
      'Validation Error: [ VUID-a-1 ] | MessageID = 0x1',
    ].join('\n');
    expect(validationFindings(output)).toEqual([
      { kind: 'validation-error', message: 'VUID-a-1: vkA(): in use.' },
      { kind: 'validation-error', message: 'VUID-b-2: vkB(): offset is odd.' },
    ]);
  });
});

const stack = vulkanVideoStack();

describe('layers for a whole run', () => {
  it.skipIf(!stack)('turn validation errors into findings', async () => {
    const lab = await createLab({ devices: [intelGpu()], stack });
    onTestFinished(() => lab.dispose());
    const target = `*-vulkan-gstreamer${stack?.id === 'system' ? '' : `@${stack?.id}`}`;
    const args = [...makeSuite({ clip: '96x80' }).args, '--target', target, '--validation'];
    const { out, results } = await runFrameproof(args, { config: { stacks: [lab.stack] } });
    // GStreamer 1.26 gives the right pictures, but asks for a chroma siting that lavapipe does not offer.
    expect(results).toMatchObject([
      { status: 'fail', reproduce: { frameproof: expect.stringContaining('--validation') } },
    ]);
    expect(results[0].findings[0]).toEqual({ kind: 'validation-error', message: expect.stringMatching(/^VUID-/) });
    expect(artifactsOf(out, results[0])['validation.log']).toContain('Validation Error');
  });

  it('are refused where they do not load, or no target uses Vulkan', async () => {
    const folder = scratchFolder();
    const bare = { id: 'bare', launcher: [], env: { VK_LAYER_PATH: folder } };
    const target: Target = { id: 'gpu', api: 'vulkan', framework: 'ffmpeg', stack: bare, versions: {}, offers: {} };
    await expect(requireLayers([target], ['apiDump'], folder)).rejects.toThrow(
      '--api-dump needs the layer VK_LAYER_LUNARG_api_dump, which does not load on the bare stack',
    );
    await expect(requireLayers([{ ...target, api: 'va' }], ['capture'], folder)).rejects.toThrow('no Vulkan target');
  });
});
