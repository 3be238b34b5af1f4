// Shows the device matrix to someone with no GPU: three emulated ones, of which the AMD card has planted faults.
// Arguments go to `frameproof run`.
import path from 'node:path';
import { $, fs } from 'zx';
import { isFailure } from '../src/model/result.ts';
import { SYSTEM_STACK } from '../src/model/stack.ts';
import { readRun } from '../src/results/runs/read.ts';
import { packagePath } from '../src/system/paths.ts';
import { amdGpu, createLab, type Fault, intelGpu, nvidiaGpu } from '../test/emulated/lab.ts';
import { vulkanVideoStack } from '../test/emulated/other-stack.ts';

const FAULTY_DEVICE = 'emulated-amd';
const FAULTS: Fault[] = [
  { kind: 'chroma-swapped', codec: 'vp8' },
  { kind: 'region-corrupt', codec: 'h265', operation: 'decode', fromPicture: 3 },
];

const folder = path.resolve('reports/runs', `demo-${new Date().toISOString().replace(/\D/g, '').slice(0, 14)}`);
const config = path.join(folder, 'frameproof.yaml');
const out = path.join(folder, 'run');
const frameproof = async (...words: string[]): Promise<number | null> =>
  (await $({ stdio: 'inherit', nothrow: true })`${process.execPath} ${packagePath('bin/frameproof.js')} ${words}`)
    .exitCode;

const stack = vulkanVideoStack();
if (!stack)
  console.log(
    'This GStreamer has no Vulkan Video. "npm run other-debian" builds a newer one, which the demo then uses.',
  );
console.log('Building the emulated drivers. No real GPU is used.\n');
// The lab stays beside the run, so that the run's reproduce lines go on working.
const lab = await createLab({
  devices: [intelGpu(), amdGpu({ faults: FAULTS }), nvidiaGpu()],
  stack,
  dir: path.join(folder, 'lab'),
});
await fs.writeJson(config, { stacks: [{ ...lab.stack, id: SYSTEM_STACK.id }] }, { spaces: 2 });

await frameproof('devices', '--config', config);
const given = process.argv.slice(2);
const suite = given.includes('--suite') ? [] : ['--suite', 'decode'];
const status = await frameproof('run', '--config', config, '--out', out, ...suite, ...given);
if (status !== 0 && status !== 1) process.exit(2);

const failures = readRun(out).results.filter((result) => isFailure(result.status) && result.verdict?.kind !== 'known');
const elsewhere = failures.filter(({ target }) => !target.startsWith(FAULTY_DEVICE));
console.log('\nThe AMD card was given swapped chroma in VP8 and a corrupt block in H.265.');
console.log(`${failures.length - elsewhere.length} cases failed on it, and ${elsewhere.length} on the other targets.`);
const isAsPlanted = elsewhere.length === 0 && (failures.length > 0 || given.length > 0);
process.exitCode = isAsPlanted ? 0 : 1;
