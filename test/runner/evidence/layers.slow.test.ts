import { describe, expect, it, onTestFinished } from 'vitest';
import type { Target } from '../../../src/model/target.ts';
import { requireLayers, validationFindings } from '../../../src/runner/evidence/layers.ts';
import { createLab, intelGpu } from '../../emulated/lab.ts';
import { vulkanVideoStack } from '../../emulated/other-stack.ts';
import { runFrameproof, scratchFolder } from '../../support/cli.ts';
import { withShortTimeout } from '../../support/processes.ts';
import { artifactsOf } from '../../support/runs.ts';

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
const isValidationError = ({ kind }) => kind === 'validation-error';

describe('layers for a whole run', () => {
  it.skipIf(!stack)('turn validation errors into findings', async () => {
    const lab = await createLab({ devices: [intelGpu()], stack });
    onTestFinished(() => lab.dispose());
    const target = `*-vulkan-gstreamer${stack?.id === 'system' ? '' : `@${stack?.id}`}`;
    const args = ['--suite', 'decode', '--grep', 'h264-(main|resize)$', '--target', target, '--validation'];
    // The resized stream may hang, after the layer has spoken.
    const { out, results } = await withShortTimeout(
      (seconds) => runFrameproof([...args, '--timeout', `${5 * seconds}`], { config: { stacks: [lab.stack] } }),
      (tried) =>
        tried.results.some(({ status, findings }) => status === 'timeout' && !findings.some(isValidationError)),
    );
    const [clean, resized] = ['main', 'resize'].map((name) => results.find((result) => result.case.endsWith(name)));
    expect(clean).toMatchObject({ status: 'pass', findings: [] });
    // When the picture grows, GStreamer 1.26's vulkandownload copies it into a buffer that is too small.
    expect(resized.findings).toContainEqual({
      kind: 'validation-error',
      message: expect.stringMatching(/^VUID-vkCmdCopyImageToBuffer/),
    });
    expect(resized.reproduce.frameproof).toContain('--validation');
    expect(artifactsOf(out, resized)['validation.log']).toContain('Validation Error');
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
