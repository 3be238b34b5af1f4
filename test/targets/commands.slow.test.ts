import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { amdGpu, type EmulatedDevice, intelGpu, withDecoder, withVp8 } from '../emulated/lab.ts';
import { frameproof, scratchFolder } from '../support/cli.ts';
import { withShortTimeout } from '../support/processes.ts';
import { artifactsOf } from '../support/runs.ts';
import { labConfig, only, outcomesOn, runOnLab } from './on-lab.ts';

async function configFile(devices: EmulatedDevice[]): Promise<string> {
  const file = path.join(scratchFolder(), 'lab.yaml');
  fs.writeFileSync(file, JSON.stringify(await labConfig(devices)));
  return file;
}

test('devices lists each GPU with its firmware and limits, and every target', async () => {
  const small = withDecoder(amdGpu(), 'vp9', { minSize: { width: 128, height: 128 } });
  const { status, stdout } = await frameproof(['devices', '--json', '--config', await configFile([intelGpu(), small])]);
  expect(status).toBe(0);
  const { devices, targets, problems } = JSON.parse(stdout);
  expect(problems).toEqual([]);
  expect(devices[0]).toMatchObject({
    id: 'emulated-amd-7480',
    kind: 'emulated',
    pciAddress: '0000:0a:00.0',
    renderNode: '/dev/dri/renderD129',
    kernelDriver: 'amdgpu',
  });
  expect(devices[0].firmware).toEqual({ vcn: '0x09116003', smc: '0x00525c00' });
  expect(devices[0].drivers.va.capabilities).toContainEqual(
    expect.objectContaining({ codec: 'vp9', profile: 'Profile 2', depths: [10], minSize: { width: 128, height: 128 } }),
  );
  expect(targets.map(({ id }: { id: string }) => id)).toEqual(
    expect.arrayContaining(['sw-ffmpeg', 'emulated-amd-7480-va-gstreamer', 'emulated-intel-56a5-va-ffmpeg']),
  );
});

test('a driver that crashes when probed is reported, and the other GPU goes on', async () => {
  const config = await configFile([intelGpu({ faults: [{ kind: 'crash', operation: 'probe', api: 'va' }] }), amdGpu()]);
  const listed = await frameproof(['devices', '--config', config]);
  expect(listed.stdout).toMatch(/problem: emulated-intel-56a5: the VA-API driver crashed when probed/);
  expect(listed.stdout).toMatch(/emulated-amd-7480 +│ VA-API .*│ dec\+enc │ dec /);
  expect(listed.stdout).toContain('emulated-amd-7480-va-ffmpeg');
  expect(listed.stdout).not.toContain('emulated-intel-56a5-va');
  const examined = await frameproof(['doctor', '--config', config]);
  expect(examined.stdout).toMatch(/crashed when probed.*\n +fix: try vainfo/);
  expect(examined.status).toBe(1);
});

test('with no GPU, doctor finds nothing broken and lavapipe has filters only', async () => {
  const { status, stdout } = await frameproof(['doctor', '--config', await configFile([])]);
  expect(stdout).toContain('no GPU was found');
  expect(stdout).toMatch(/lavapipe.*\n.*Vulkan in GStreamer \(filters only\), Vulkan in FFmpeg \(filters only\)/);
  expect(status).toBe(0);
});

test('what is advertised and refused fails, and what is not advertised is unsupported with the reason', async () => {
  const device = withDecoder(withVp8(intelGpu({ faults: [{ kind: 'refuse', codec: 'vp8' }] })), 'vp9', {
    minSize: { width: 256, height: 256 },
  });
  const { results } = await runOnLab(
    [device],
    [...only('vp8-1-frame', 'vp9-1-frame', 'jpeg-progressive'), '--target', '*-va-*'],
  );
  expect(
    results.map(({ status, findings }) => (status === 'unsupported' ? findings[0]?.message : status)).sort(),
  ).toEqual([
    ...Array(2).fill('VP9 needs at least 256x256; the stream is 320x180'),
    ...Array(2).fill('fail'),
    ...Array(2).fill('progressive JPEG: the driver decodes baseline only'),
  ]);
});

test("a hang ends at the time-out, with the kernel's word and where it is stuck, and the device goes on", async () => {
  const device = intelGpu({ faults: [{ kind: 'hang', codec: 'h264' }] });
  const target = 'emulated-intel-56a5-va-ffmpeg';
  const args = [...only('h264-main', 'vp9-1-frame'), '--target', target, '--workers', '1'];
  const { out, results } = await withShortTimeout(
    (seconds) => runOnLab([device], [...args, '--timeout', `${seconds}`]),
    // It was cut off before the driver could hang, or finish.
    (tried) => tried.results.some(({ status, findings }) => status === 'timeout' && findings[0].kind === 'timeout'),
  );
  expect(outcomesOn(results, target)).toEqual({ 'h264-main': 'timeout gpu-hang', 'vp9-1-frame': 'pass' });
  const hung = results.find(({ status }) => status === 'timeout');
  expect(hung.findings.find(({ kind }) => kind === 'timeout').message).toMatch(/\n#\d+ .*vaEndPicture/);
  expect(artifactsOf(out, hung)['backtraces.log']).toMatch(/^Thread \d+ [\s\S]*\nThread \d+ /);
});
