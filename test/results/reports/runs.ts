import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { PNG } from 'pngjs';
import { suiteOf } from '../../../src/model/case.ts';
import type { Device } from '../../../src/model/device.ts';
import type { Artifact, Result } from '../../../src/model/result.ts';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import type { TargetRecord } from '../../../src/model/target.ts';
import { artifactStore } from '../../../src/results/runs/artifacts.ts';
import { writeRecord, writeResults } from '../../../src/results/runs/folder.ts';
import { readRun } from '../../../src/results/runs/read.ts';
import { RUN_FORMAT, RUN_VERSION, type Run, type RunRecord } from '../../../src/results/runs/record.ts';

const root = fs.mkdtempSync(path.join(os.tmpdir(), 'frameproof-reports-'));

export function scratchFolder(): string {
  return fs.mkdtempSync(path.join(root, 'case-'));
}

export function removeScratch(): void {
  fs.rmSync(root, { recursive: true, force: true });
}

/** Markup, a script, a request, a formula and control characters. */
export const HOSTILE = `=1+1 </script><img src="http://127.0.0.1:9/x" onerror="window.injected=1">]]>&amp; |\`*_[a](b)\x00\x08\ud800`;

export const HOST = {
  name: 'bench7.lab.example',
  user: 'tester9',
  home: '/srv/people/tester9',
  os: 'Debian GNU/Linux 13',
  kernel: '6.12.1',
  arch: 'x86_64',
  cpu: 'Test CPU',
};

export function gpu(id: string, kind: Device['kind'] = 'hardware', version = '25.1'): Device {
  const capabilities = (
    [
      ['h264', 'High', [8]],
      ['h265', 'Main 10', [8, 10]],
      ['vp9', 'Profile 0', [8]],
    ] as const
  ).map(([codec, profile, depths]) => ({
    operation: 'decode' as const,
    codec,
    profile,
    chromas: ['420' as const],
    depths: [...depths],
  }));
  return {
    id,
    name: `Test GPU ${id}`,
    vendor: 'Test',
    kind,
    pciId: '1234:5678',
    kernelDriver: 'testdrm',
    kernelVersion: '6.12.1',
    firmware: { vcn: '0x0811' },
    drivers: { va: { name: 'testva', version, capabilities } },
  };
}

export function targetsOn(device?: Device): TargetRecord[] {
  return (['gstreamer', 'ffmpeg'] as const).map((framework) => ({
    id: device ? `${device.id}-va-${framework}` : `sw-${framework}`,
    api: device ? 'va' : 'software',
    framework,
    stack: SYSTEM_STACK,
    device,
    versions: { [framework]: framework === 'ffmpeg' ? '7.1.1' : '1.26.2' },
  }));
}

export function result(target: string, name: string, rest: Partial<Result> = {}): Result {
  const status = rest.status ?? 'pass';
  const caseId = name.includes('/') ? name : `decode/AVC/${name}`;
  return {
    case: caseId,
    target,
    status,
    seconds: 0.25,
    codec: 'h264',
    stream: { profile: 'High', format: 'yuv420p', width: 64, height: 48 },
    checkedWith: status === 'pass' || status === 'fail' ? 'md5' : undefined,
    findings:
      status === 'pass'
        ? []
        : [{ kind: status === 'fail' ? 'chroma-swapped' : status, message: `what went wrong with ${name}` }],
    reproduce: status === 'pass' ? undefined : { frameproof: `frameproof run --target ${target} --grep ${name}` },
    ...rest,
  };
}

function picture(level: number): Buffer {
  const png = new PNG({ width: 64, height: 48 });
  png.data.fill(Buffer.from([level, 128, 255 - level, 255]));
  return PNG.sync.write(png);
}

/** Stores the three pictures and a log. */
export function evidence(folder: string, owner: Pick<Result, 'case' | 'target'>, log: string): Artifact[] {
  const { store } = artifactStore(folder, 2 ** 30);
  return [
    ...['expected', 'actual', 'difference'].map((role, n) =>
      store(owner, `${role}.png`, 'image/png', picture(n * 100)),
    ),
    store(owner, 'engine.log', 'text/plain', log),
  ].flatMap((artifact) => artifact ?? []);
}

let runs = 0;

/** Writes a run folder whose plan is just these results, and reads it back. */
export function makeRun(
  targets: TargetRecord[],
  results: Result[],
  changes: Partial<RunRecord> = {},
  folder: string = scratchFolder(),
): Run {
  const id = `night-${++runs}`;
  const times = { startedAt: '2026-03-01T02:00:00.000Z', finishedAt: '2026-03-01T02:30:00.000Z' };
  const plan: RunRecord['plan'] = { suites: {}, cases: {} };
  for (const one of results) plan.cases[one.target] = [...(plan.cases[one.target] ?? []), one.case];
  for (const suite of [...new Set(results.map((one) => one.case))].map(suiteOf)) {
    const total = (plan.suites[suite]?.total ?? 0) + 1;
    plan.suites[suite] = { total, selected: total };
  }
  const part = {
    id,
    frameproof: '0.1.0',
    host: HOST,
    ...times,
    commandLine: ['run', '--resources', `${HOST.home}/vectors`],
    workingFolder: `${HOST.home}/lab`,
    selection: { suites: [], targets: [], strict: false },
    targets: targets.map((target) => target.id),
  };
  const empty = { problems: [], missingTargets: [], conflicts: [] };
  const record = { format: RUN_FORMAT, version: RUN_VERSION, id, ...times, parts: [part], targets, plan } as const;
  writeRecord(folder, { ...record, parts: [part], ...empty, ...changes });
  writeResults(folder, results);
  return readRun(folder);
}

export const BUG = 'https://bugs.example/42';

/** One result of every standing on a GPU, beside an emulated GPU and software that pass. */
export function mixedRun(changes: Partial<RunRecord> = {}): Run {
  const folder = scratchFolder();
  const targets = [...targetsOn(gpu('gpu')), ...targetsOn(gpu('emulated-gpu', 'emulated')), ...targetsOn()];
  const on = 'gpu-va-ffmpeg';
  const swapped = (target: string, name: string): Result => {
    const failed = result(target, name, { status: 'fail' });
    const log = `opened ${HOST.home}/vectors/${name} as ${HOST.user} on ${HOST.name}\n${HOSTILE}`;
    return { ...failed, artifacts: evidence(folder, failed, log) };
  };
  const results = [
    ...targets.map(({ id }) => result(id, 'good')),
    ...targets.flatMap(({ id }) => ['bad1', 'bad2'].map((name) => (id.startsWith('gpu') ? swapped : result)(id, name))),
    result(on, 'known', { status: 'fail', verdict: { kind: 'known', reason: 'an old bug', link: BUG } }),
    result(on, 'flaky', { status: 'crash', attempts: ['crash', 'pass'], verdict: { kind: 'flaky' } }),
    result(on, 'hidden', { status: 'fail', attempts: ['fail', 'fail', 'fail'], verdict: { kind: 'known' } }),
    result(on, 'fixed', { verdict: { kind: 'fixed' } }),
    result(on, 'decode/VP9/lost', {
      status: 'unsupported',
      codec: 'vp9',
      stream: undefined,
      verdict: { kind: 'regressed' },
    }),
    result(on, 'decode/AV1/unsupported', { status: 'unsupported', codec: 'av1', stream: undefined }),
    result(on, 'skipped', { status: 'skipped' }),
    result(on, 'blocked', { status: 'blocked' }),
    result(on, 'absent', { status: 'error', findings: [{ kind: 'input-missing', message: 'no such file' }] }),
    result(on, 'error', { status: 'error' }),
    result(on, `decode/AVC/x${HOSTILE}`, {
      status: 'fail',
      findings: [{ kind: 'decoder-error', message: HOSTILE }],
      verdict: { kind: 'regressed', reason: HOSTILE, link: 'javascript:window.injected=1' },
      reproduce: { frameproof: HOSTILE, plain: `ffmpeg -i ${HOST.home}/vectors/x` },
    }),
  ];
  return makeRun(targets, results, changes, folder);
}
