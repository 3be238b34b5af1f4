import fs from 'node:fs';
import path from 'node:path';
import { ffmpeg } from './clips.ts';

/** The `ffmpeg` program's arguments for a tiny input. */
export function pattern(frames: number, rate = '25'): string[] {
  return ['-f', 'lavfi', '-i', `testsrc2=s=64x64:r=${rate}`, '-frames:v', String(frames), '-pix_fmt', 'yuv420p'];
}

/** Byte-stream access units with no reordering. H.264's have a picture timing SEI without a timecode. */
export async function accessUnits(
  folder: string,
  codec: 'h264' | 'h265',
  frames: number,
  rate: string,
): Promise<Buffer[]> {
  const encoder =
    codec === 'h264'
      ? ['-c:v', 'libx264', '-x264-params', 'pic-struct=1:bframes=0']
      : ['-c:v', 'libx265', '-x265-params', 'bframes=0:repeat-headers=1:log-level=error'];
  await ffmpeg([...pattern(frames, rate), ...encoder, '-preset', 'ultrafast', '-f', 'image2', 'unit-%d.bin'], folder);
  return Array.from({ length: frames }, (_, index) => fs.readFileSync(path.join(folder, `unit-${index + 1}.bin`)));
}
