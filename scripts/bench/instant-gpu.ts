// Intel's VA-API driver on the stand-in kernel is a GPU that takes no time, so what a run takes there is our own cost.
// Its pictures are all zero. A vector passes if its answer is the MD5 of such frames, and fails with its true answer.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { $ } from 'zx';
import type { LinkedFramework } from '../../src/model/framework.ts';
import { pictureBytes, type Size, sizeText } from '../../src/model/picture.ts';
import type { Result, Status } from '../../src/model/result.ts';
import { type Stack, SYSTEM_STACK } from '../../src/model/stack.ts';
import { readRun } from '../../src/results/runs/read.ts';
import { createRealDriverLab, MACHINES } from '../../test/real-drivers/lab.ts';
import { debian13 } from '../../test/real-drivers/packages.ts';
import { FRAMEPROOF, runQuietly } from './measure.ts';

const GROUP_FRAMES = 30;
const BITS_PER_PIXEL = 0.13;

export interface Clip extends Size {
  frames: number;
  bytes: Buffer;
}

/** H.264 with B-frames, at 8 Mbit/s for 1080p. `frames` is a multiple of 30. */
export async function makeClip(folder: string, size: Size, frames: number): Promise<Clip> {
  const file = path.join(folder, 'group.264');
  const bitRate = Math.round(size.width * size.height * GROUP_FRAMES * BITS_PER_PIXEL);
  const source = ['-f', 'lavfi', '-i', `testsrc2=size=${sizeText(size)}:rate=30`, '-frames:v', GROUP_FRAMES];
  await $`ffmpeg -v error -y ${source} -c:v libx264 -preset veryfast -b:v ${bitRate} -pix_fmt yuv420p ${file}`;
  return { ...size, frames, bytes: Buffer.concat(Array(frames / GROUP_FRAMES).fill(fs.readFileSync(file))) };
}

export function blankMd5({ width, height, frames }: Clip): string {
  const picture = Buffer.alloc(pictureBytes({ width, height, format: 'yuv420p' }));
  const hash = createHash('md5');
  for (let frame = 0; frame < frames; frame++) hash.update(picture);
  return hash.digest('hex');
}

export class InstantGpu {
  readonly stack: Stack;
  readonly suites: string;
  readonly resources: string;
  readonly #folder: string;

  private constructor(folder: string, stack: Stack) {
    this.stack = stack;
    this.suites = path.join(folder, 'suites');
    this.resources = path.join(folder, 'resources');
    this.#folder = folder;
    fs.mkdirSync(this.suites);
    fs.writeFileSync(path.join(folder, 'gpu.yaml'), JSON.stringify({ stacks: [{ ...stack, id: SYSTEM_STACK.id }] }));
  }

  static async in(folder: string): Promise<InstantGpu | undefined> {
    const from = debian13();
    if (from) return new InstantGpu(folder, (await createRealDriverLab(MACHINES.dg2, from, `${folder}/lab`)).stack);
    console.log('Left out: the real drivers need x86-64, and the stack that "npm run other-debian" builds.');
    return undefined;
  }

  /** In Fluster's format. Each vector ends in another number of zeros, so that no two share a cache entry. */
  writeSuite(name: string, clip: Clip, result: string, count: number): void {
    const test_vectors = Array.from({ length: count }, (_, index) => {
      const place = path.join(this.resources, name, `v${index}`);
      fs.mkdirSync(place, { recursive: true });
      fs.writeFileSync(path.join(place, 'clip.264'), Buffer.concat([clip.bytes, Buffer.alloc(index)]));
      const source = { source: 'https://example.invalid/clip.264', source_checksum: '__skip__' };
      return { name: `v${index}`, ...source, input_file: 'clip.264', output_format: 'yuv420p', result };
    });
    const suite = { name, codec: 'H.264', description: '', test_vectors };
    fs.writeFileSync(path.join(this.suites, `${name}.json`), JSON.stringify(suite));
  }

  /** The next run has seen no vector. What is cached of the machine itself stays, as GStreamer's registry does. */
  forgetVectors(): void {
    for (const name of ['streams', 'manifests'])
      fs.rmSync(path.join(this.#folder, 'cache/frameproof', name), { recursive: true, force: true });
  }

  /** Throws unless every case ends as `status` says, since its time would then be that of other work. */
  async run(suite: string, target: string, status: Status, flags: readonly string[] = []): Promise<Result[]> {
    const out = path.join(this.#folder, 'run');
    const selection = ['--suite', path.join(this.suites, `${suite}.json`), '--resources', this.resources];
    const words = ['run', '--config', 'gpu.yaml', ...selection, '--target', target, '--no-report', '--out', out];
    const cache = `XDG_CACHE_HOME=${path.join(this.#folder, 'cache')}`;
    await runQuietly(['env', cache, ...FRAMEPROOF, ...words, ...flags], this.#folder);
    const { results } = readRun(out);
    const other = results.find((result) => result.status !== status);
    if (other || results.length === 0) throw new Error(`${suite} on ${target} gave ${JSON.stringify(other)}`);
    return results;
  }
}

export function vaTarget(framework: LinkedFramework): string {
  return `*-va-${framework}`;
}
