// Which GPUs do a process tree's video work, by the kernel's accounts (Documentation/gpu/drm-usage-stats.rst). An
// account goes when its descriptor is closed, so it must be read while the process runs.
import fs from 'node:fs';
import { nameOfVideoDevice, type VideoDevice } from '../../model/device.ts';

/** By kernel driver, the counters of the engines that decode and encode. Scaling, rendering and copying prove neither. */
const VIDEO_COUNTERS: Readonly<Record<string, readonly string[]>> = {
  i915: ['drm-engine-video'],
  xe: ['drm-cycles-vcs'],
  amdgpu: ['drm-engine-dec', 'drm-engine-enc', 'drm-engine-enc_1', 'drm-engine-jpeg'],
};

/** A short clip is decoded in milliseconds, so samples start close together and spread out as the command runs on. */
const PAUSE = { shortestMs: 4, longestMs: 250, shareOfElapsed: 0.05 };

/** The device of one descriptor's `fdinfo`, if its video engines have worked for that descriptor. */
export function videoDeviceIn(fdinfo: string): VideoDevice | undefined {
  const fields = new Map([...fdinfo.matchAll(/^(drm-[\w-]+):[ \t]*(\S+)/gm)].map(([, key, value]) => [key, value]));
  const kernelDriver = fields.get('drm-driver') ?? '';
  const hasWorked = VIDEO_COUNTERS[kernelDriver]?.some((counter) => Number(fields.get(counter)) > 0);
  return hasWorked ? { kernelDriver, pciAddress: fields.get('drm-pdev') } : undefined;
}

/** A process may end, close a descriptor or hide its own at any moment. */
function unlessGone<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function namesIn(folder: string): string[] {
  return unlessGone(() => fs.readdirSync(folder)) ?? [];
}

function textOf(file: string): string {
  return unlessGone(() => fs.readFileSync(file, 'utf8')) ?? '';
}

function processTree(proc: string, root: number): Set<string> {
  const pids = new Set([String(root)]);
  for (const pid of pids) {
    // The kernel lists a child under the thread that started it.
    for (const thread of namesIn(`${proc}/${pid}/task`)) {
      for (const child of textOf(`${proc}/${pid}/task/${thread}/children`).match(/\d+/g) ?? []) pids.add(child);
    }
  }
  return pids;
}

function videoDevicesOfProcess(folder: string): VideoDevice[] {
  return namesIn(`${folder}/fd`)
    .filter((descriptor) => unlessGone(() => fs.readlinkSync(`${folder}/fd/${descriptor}`))?.startsWith('/dev/dri/'))
    .flatMap((descriptor) => videoDeviceIn(textOf(`${folder}/fdinfo/${descriptor}`)) ?? []);
}

/** Samples a process and its descendants. The function that it gives ends that, and says what was seen. */
export function watchVideoUse(pid: number, proc = process.env.FRAMEPROOF_PROC ?? '/proc'): () => VideoDevice[] {
  if (proc === '/proc' && !fs.existsSync('/dev/dri')) return () => [];
  // In a sandbox that shows another namespace's processes, the number would be a stranger's.
  const self = unlessGone(() => fs.readlinkSync(`${proc}/self`));
  if (self !== undefined && self !== String(process.pid)) return () => [];
  const seen = new Map<string, VideoDevice>();
  const start = performance.now();
  const sample = (): void => {
    for (const member of processTree(proc, pid)) {
      for (const device of videoDevicesOfProcess(`${proc}/${member}`)) seen.set(nameOfVideoDevice(device), device);
    }
    const pauseMs = Math.max(PAUSE.shortestMs, (performance.now() - start) * PAUSE.shareOfElapsed);
    timer = setTimeout(sample, seen.size > 0 ? PAUSE.longestMs : Math.min(pauseMs, PAUSE.longestMs));
  };
  let timer = setTimeout(sample, PAUSE.shortestMs);
  return () => {
    clearTimeout(timer);
    return [...seen.values()];
  };
}
