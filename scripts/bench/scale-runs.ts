import { createHash } from 'node:crypto';
import type { Codec } from '../../src/model/codec.ts';
import type { Capability, Device } from '../../src/model/device.ts';
import type { Result } from '../../src/model/result.ts';
import { SYSTEM_STACK } from '../../src/model/stack.ts';
import type { TargetRecord } from '../../src/model/target.ts';
import { artifactStore } from '../../src/results/runs/artifacts.ts';
import { finishRun, startRun, writeResults } from '../../src/results/runs/folder.ts';
import { inShard } from '../../src/results/runs/shard.ts';

export const SHARDS = 4;
const CASES_IN_SUITE = 625;
const PICTURE_BUDGET_BYTES = 64 * 2 ** 20;
const RESOURCES = '/home/lab/.local/share/frameproof/resources';

const SUITES: Readonly<Record<string, [Codec, string]>> = {
  'decode/JVT-AVC_V1': ['h264', 'Main'],
  'decode/JVT-FR-EXT': ['h264', 'High'],
  'decode/JCT-VC-HEVC_V1': ['h265', 'Main'],
  'decode/JCT-VC-RExt': ['h265', 'Rext'],
  'decode/VP8-TEST-VECTORS': ['vp8', 'Profile 0'],
  'decode/VP9-TEST-VECTORS': ['vp9', 'Profile 0'],
  'decode/AV1-TEST-VECTORS': ['av1', 'Main'],
  encode: ['h264', 'High'],
};
const KINDS = ['chroma-swapped', 'region-corrupt', 'frames-dropped', 'pixels-differ', 'decoder-error'] as const;
const LINKED_FRAMEWORKS = ['gstreamer', 'ffmpeg'] as const;

/** The same number below 1,000 for the same words. */
function draw(...words: (string | number | undefined)[]): number {
  return createHash('md5').update(words.join()).digest().readUInt32LE() % 1000;
}

function targetsOf(night: number): TargetRecord[] {
  const capabilities = Object.entries(SUITES).map(([suite, [codec, profile]]): Capability => {
    return { operation: suite === 'encode' ? suite : 'decode', codec, profile, chromas: ['420'], depths: [8] };
  });
  const devices = Array.from({ length: 9 }, (_, index): Device => {
    const drivers = { va: { name: 'made-up', version: `25.${night}`, capabilities } };
    return {
      id: `emulated-${index}`,
      name: `Made-up GPU ${index}`,
      vendor: 'None',
      kind: 'emulated',
      firmware: {},
      drivers,
    };
  });
  return [...devices, undefined].flatMap((device) =>
    LINKED_FRAMEWORKS.map((framework): TargetRecord => {
      const id = `${device ? `${device.id}-va` : 'sw'}-${framework}`;
      return {
        id,
        api: device ? 'va' : 'software',
        framework,
        stack: SYSTEM_STACK,
        device,
        versions: { [framework]: '1.0' },
      };
    }),
  );
}

function resultOf(caseId: string, { id, device }: TargetRecord, night: number): Result {
  const [codec, profile] = SUITES[caseId.slice(0, caseId.lastIndexOf('/'))] ?? ['h264', 'High'];
  const input = `${RESOURCES}/${caseId}/stream.bin`;
  const chance = device ? Math.min(draw(caseId, device.id), 4 * draw(caseId, device.id, night)) : 999;
  const passed: Result = {
    case: caseId,
    target: id,
    status: 'pass',
    seconds: (1 + draw(caseId, id, night)) / 1000,
    findings: [],
    startedAt: new Date().toISOString(),
    codec,
    profile,
    input,
    checkedWith: 'manifest',
    metrics: { fps: 900 + draw(id, caseId, night) / 7, frames: 60 },
    stream: { profile, format: 'yuv420p', width: 1920, height: 1080 },
    outputHash: createHash('md5').update(caseId).digest('hex'),
    verdict: { kind: 'expected' },
  };
  if (chance >= 160) return passed;
  if (chance >= 64) {
    const findings: Result['findings'] = [
      { kind: 'unsupported', message: `the driver does not advertise ${profile} at 1920x1080` },
    ];
    return { ...passed, status: 'unsupported', findings, checkedWith: undefined, metrics: undefined };
  }
  const message = `fault ${'abcdefghijklm'[chance % 13]} at frame ${chance} of 60 in ${input}: 64x32 region differs by up to 41`;
  return {
    ...passed,
    status: 'fail',
    findings: [{ kind: KINDS[chance % KINDS.length] ?? 'pixels-differ', message, frame: chance, plane: 'u' }],
    attempts: ['fail', 'fail'],
    verdict: { kind: 'regressed' },
    reproduce: {
      frameproof: `frameproof run --resources ${RESOURCES} --target ${id} --grep '^${caseId}$'`,
      plain: `ffmpeg -hwaccel vaapi -i ${input} -fps_mode passthrough -f framemd5 -`,
    },
  };
}

export function writeNight(shardFolders: readonly string[], night: number, picture: Buffer): void {
  const targets = targetsOf(night);
  const suites = Object.keys(SUITES);
  const all = suites.flatMap((suite) =>
    Array.from({ length: CASES_IN_SUITE }, (_, n) => `${suite}/vector_${draw(n)}_${n}`),
  );
  shardFolders.forEach((folder, index) => {
    const shard = { index: index + 1, count: SHARDS };
    const cases = inShard(all, shard);
    startRun(folder, {
      commandLine: ['run', '--shard', `${shard.index}/${shard.count}`],
      selection: { suites, resources: RESOURCES, targets: [], strict: false },
      shard,
      targets,
      problems: [],
      missingTargets: [],
      plan: {
        suites: Object.fromEntries(suites.map((suite) => [suite, { total: CASES_IN_SUITE, selected: CASES_IN_SUITE }])),
        cases: Object.fromEntries(targets.map(({ id }) => [id, cases])),
      },
    });
    const { store } = artifactStore(folder, PICTURE_BUDGET_BYTES);
    const results = cases.flatMap((caseId) => targets.map((target) => resultOf(caseId, target, night)));
    for (const result of results.filter(({ status }) => status === 'fail')) {
      const names = ['expected.png', 'actual.png', 'difference.png'];
      result.artifacts = names.flatMap((name) => store(result, name, 'image/png', picture) ?? []);
    }
    writeResults(folder, results);
    finishRun(folder);
  });
}
