// Shows the device matrix to someone with no GPU: three emulated ones, of which the AMD card has planted faults.
// Arguments go to `frameproof run`.

import path from 'node:path';
import { $, fs } from 'zx';
import { isFailure } from '../src/model/result.ts';
import { SYSTEM_STACK } from '../src/model/stack.ts';
import { readRun } from '../src/results/runs/read.ts';
import { packagePath } from '../src/system/paths.ts';
import { setUp } from '../src/system/setup/setup.ts';
import { amdGpu, createLab, type Fault, intelGpu, nvidiaGpu } from '../test/emulated/lab.ts';
import { vulkanVideoStack } from '../test/emulated/other-stack.ts';
import { writeHistory } from './demo/history.ts';

const FAULTY_DEVICE = 'emulated-amd';
const SWAPPED_CHROMA: Fault = { kind: 'chroma-swapped', codec: 'vp9' };
const CORRUPT_BLOCK: Fault = { kind: 'region-corrupt', codec: 'h264', operation: 'decode', pictureType: 'B' };

const folder = path.resolve('reports/runs/demo');
const config = path.join(folder, 'frameproof.yaml');
const out = path.join(folder, 'run');
const frameproof = async (...words: string[]): Promise<number | null> =>
  (await $({ stdio: 'inherit', nothrow: true })`${process.execPath} ${packagePath('bin/frameproof.js')} ${words}`)
    .exitCode;

await setUp({ forTests: true });
const stack = vulkanVideoStack();
if (!stack)
  console.log(
    'This GStreamer has no Vulkan Video. "npm run other-debian" builds a newer one, which the demo then uses.',
  );
console.log('Building the emulated drivers. No real GPU is used.\n');
// The lab stays beside the run, so that the run's reproduce lines go on working.
const lab = await createLab({ devices: [], stack, dir: path.join(folder, 'lab') });
const plant = (...faults: Fault[]): void =>
  lab.setDevices([intelGpu(), amdGpu({ faults }), nvidiaGpu({ nvcodec: undefined })]);
await writeHistory(lab, [
  ['Release 1.0', () => plant()],
  ['docs: list the supported profiles'],
  ['h264: tidy the slice parameters'],
  ['jpeg: rename a variable'],
  ['vp9: share the surface layout with JPEG', () => plant(SWAPPED_CHROMA)],
  ['av1: log the profile'],
  ['h264: skip a cache flush', () => plant(SWAPPED_CHROMA, CORRUPT_BLOCK)],
  ['ci: update the image'],
]);
await fs.writeJson(config, { stacks: [{ ...lab.stack, id: SYSTEM_STACK.id }] }, { spaces: 2 });

await frameproof('devices', '--config', config);
const given = process.argv.slice(2);
const suite = given.includes('--suite') ? [] : ['--suite', 'decode'];
const status = await frameproof('run', '--config', config, '--out', out, ...suite, ...given);
if (status !== 0 && status !== 1) process.exit(2);

const failures = readRun(out).results.filter((result) => isFailure(result.status) && result.verdict?.kind !== 'known');
const elsewhere = failures.filter(({ target }) => !target.startsWith(FAULTY_DEVICE));
console.log('\nThe AMD card was given swapped chroma in VP9 and a corrupt block in the B pictures of H.264.');
console.log(`${failures.length - elsewhere.length} cases failed on it, and ${elsewhere.length} on the other targets.`);
console.log(`The lab stays in ${path.relative('.', folder)}, where docs/tutorial.md goes on.`);
const isAsPlanted = elsewhere.length === 0 && (failures.length > 0 || given.length > 0);
process.exitCode = isAsPlanted ? 0 : 1;
