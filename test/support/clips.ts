import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { start } from './cli.ts';

export async function ffmpeg(args, cwd) {
  const { status, stderr } = await start('ffmpeg', ['-v', 'error', '-y', ...args], { cwd }).done;
  if (status !== 0) throw new Error(stderr);
}

/** A small H.264 clip, and the MD5 of its frames as the `ffmpeg` program decodes them. */
export async function makeClip(folder, frames = 10) {
  const source = ['-f', 'lavfi', '-i', 'testsrc2=s=176x144', '-frames:v', String(frames), '-pix_fmt', 'yuv420p'];
  await ffmpeg([...source, '-c:v', 'libx264', 'clip.264'], folder);
  await ffmpeg(['-i', 'clip.264', 'clip.yuv', 'clip.y4m'], folder);
  const [bytes, yuv, y4m] = ['clip.264', 'clip.yuv', 'clip.y4m'].map((name) =>
    fs.readFileSync(path.join(folder, name)),
  );
  return { bytes, yuv, y4m, md5: createHash('md5').update(yuv).digest('hex') };
}

/**
 * Writes a suite in Fluster's format and layout, and gives the arguments that select it. Each vector is
 * `{ bytes, md5, file? }`; without bytes, its file is missing.
 */
export function writeSuite(folder, vectors, extra = {}) {
  const suite = { name: 'S', codec: 'H.264', description: '', ...extra };
  suite.test_vectors = Object.entries(vectors).map(
    ([name, { bytes, md5 = '', file = 'stream.bin', format = 'yuv420p' }]) => {
      const place = path.join(folder, 'resources', suite.name, name);
      fs.mkdirSync(place, { recursive: true });
      if (bytes) fs.writeFileSync(path.join(place, file), bytes);
      return {
        name,
        source: `https://example.invalid/${name}.zip`,
        source_checksum: '__skip__',
        input_file: file,
        output_format: format,
        result: md5,
      };
    },
  );
  const file = path.join(folder, `${suite.name}.json`);
  fs.writeFileSync(file, JSON.stringify(suite));
  return ['--suite', file, '--resources', path.join(folder, 'resources')];
}

/** Results by `<vector> <target>`. */
export function byName(results) {
  return Object.fromEntries(results.map((result) => [`${result.case.split('/').at(-1)} ${result.target}`, result]));
}
