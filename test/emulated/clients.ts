// Drives a lab with the stock command-line clients, for the tests of the lab itself.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { afterEach } from 'vitest';
import type { Lab } from './lab.ts';

// Clients run synchronously, and vitest gives up on a worker whose event loop stands still for a minute.
afterEach(() => setImmediate());

export interface Outcome {
  status: number | null;
  signal: NodeJS.Signals | null;
  stdout: Buffer;
  stderr: string;
}

export const SIZE = { width: 132, height: 98 };
export const FRAMES = 8;

/** `line` is split at spaces, and runs in the lab's folder. */
export function attempt(lab: Lab, line: string): Outcome {
  const [command = '', ...args] = [...lab.stack.launcher, ...line.split(/\s+/)];
  const env = { ...process.env, ...lab.stack.env, GST_VA_ALL_DRIVERS: '1', GST_REGISTRY: join(lab.dir, 'registry') };
  const options = { cwd: lab.dir, env, maxBuffer: 1 << 28, timeout: 200_000, killSignal: 'SIGKILL' } as const;
  const { status, signal, stdout, stderr } = spawnSync(command, args, options);
  return { status, signal, stdout, stderr: stderr.toString() };
}

export function run(lab: Lab, line: string): Buffer {
  const { status, signal, stdout, stderr } = attempt(lab, line);
  if (status !== 0) throw new Error(`${line}\nended with ${signal ?? status}\n${stderr}`);
  return stdout;
}

const FFMPEG = 'ffmpeg -nostdin -y -v error -threads 1';
const RAW = '-fps_mode passthrough -f rawvideo';

export function source(frames: number = FRAMES): string {
  return `-f lavfi -i testsrc2=s=${SIZE.width}x${SIZE.height}:r=30,trim=end_frame=${frames}`;
}

export function ffmpeg(lab: Lab, options: string): Buffer {
  return run(lab, `${FFMPEG} ${options}`);
}

export function softwareFrames(lab: Lab, input: string, format = 'yuv420p'): Buffer {
  return ffmpeg(lab, `${input} ${RAW} -pix_fmt ${format} -`);
}

/** `device` is a render node for `vaapi` and an index for `vulkan`. */
export function hardwareDecode(
  api: string,
  device: string,
  clip: string,
  surface = 'nv12',
  format = 'yuv420p',
): string {
  const hardware = `-hwaccel ${api} -hwaccel_output_format ${api} -hwaccel_device ${device}`;
  return `${FFMPEG} ${hardware} -i ${clip} -vf hwdownload,format=${surface} ${RAW} -pix_fmt ${format} -`;
}

export function psnr(expected: Buffer, actual: Buffer): number {
  if (expected.length !== actual.length) return 0;
  const squares = expected.reduce((sum, value, index) => sum + (value - actual.readUInt8(index)) ** 2, 0);
  return 10 * Math.log10((255 ** 2 * expected.length) / squares);
}

/** The named stream fields, and `types`, a letter for each frame in display order. */
export function describeStream(lab: Lab, file: string, fields: string): Record<string, unknown> {
  const probe = run(lab, `ffprobe -v error -of json -show_entries stream=${fields}:frame=pict_type ${file}`);
  const { streams, frames }: { streams: object[]; frames: { pict_type: string }[] } = JSON.parse(probe.toString());
  return { ...streams[0], types: frames.map((frame) => frame.pict_type).join('') };
}
