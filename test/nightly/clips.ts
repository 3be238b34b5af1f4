import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';

const ENCODERS = { 'H.264': ['libx264', 'h264'], VP8: ['libvpx', 'ivf'] } as const;
export const HEIGHT = 64;

function ffmpeg(...words: string[]): Buffer {
  return execFileSync('ffmpeg', ['-v', 'error', ...words]);
}

function md5(bytes: Uint8Array): string {
  return createHash('md5').update(bytes).digest('hex');
}

/**
 * Writes a Fluster suite to `folder`, and its clips to `folder/resources`, from where `origin` may serve them. Each clip
 * has its own width, by which an emulated fault can pick it.
 */
export function writeSuite(
  folder: string,
  name: string,
  codec: keyof typeof ENCODERS,
  widths: Record<string, number>,
  origin = 'http://127.0.0.1',
): string {
  const [encoder, format] = ENCODERS[codec];
  const vectors = Object.entries(widths).map(([vector, width]) => {
    const relative = `resources/${name}/${vector}/clip.${format}`;
    const file = path.join(folder, relative);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    ffmpeg('-f', 'lavfi', '-i', `testsrc2=size=${width}x${HEIGHT}`, '-frames:v', '5', '-c:v', encoder, file);
    return {
      name: vector,
      source: `${origin}/${relative}`,
      source_checksum: md5(fs.readFileSync(file)),
      input_file: path.basename(file),
      output_format: 'yuv420p',
      result: md5(ffmpeg('-i', file, '-f', 'rawvideo', '-')),
    };
  });
  const file = path.join(folder, `${name}.json`);
  fs.writeFileSync(file, JSON.stringify({ name, codec, description: '', test_vectors: vectors }));
  return file;
}
