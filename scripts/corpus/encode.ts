import fs from 'node:fs';
import path from 'node:path';
import { $ } from 'zx';
import { IVF_FRAME_HEADER_BYTES, IVF_HEADER_BYTES } from '../../src/media/coded-stream.ts';
import { MPEG2_SEQUENCE_END } from '../../src/media/nal.ts';
import type { Codec } from '../../src/model/codec.ts';
import type { Container } from '../../src/model/container.ts';
import { chromaOf, type Picture, type Shape, samplingOf, sizeText } from '../../src/model/picture.ts';
import { reframe } from './pictures.ts';
import { type Recipe, X265_PARAMS } from './recipes.ts';
import { rewriteHeaders } from './rewrite.ts';

export const FFMPEG = ['ffmpeg', '-nostdin', '-y', '-loglevel', 'error', '-threads', '1'];
const REPEATABLE = ['-threads', '1', '-fflags', '+bitexact'];

/** FFmpeg's arguments. AV1, JPEG and H.266 are made by their own tools. */
const ENCODERS: Readonly<Record<Codec, string | null>> = {
  av1: null,
  jpeg: null,
  h266: null,
  h264: '-c:v libx264 -crf 30 -g 15 -bf 3 -b_strategy 0',
  h265: `-c:v libx265 -crf 30 -g 15 -x265-params ${X265_PARAMS}`,
  vp8: '-c:v libvpx -crf 30 -qmin 30 -b:v 1M -g 15',
  vp9: '-c:v libvpx-vp9 -crf 40 -b:v 0 -g 15 -cpu-used 3',
  mpeg2: '-c:v mpeg2video -q:v 8 -g 6 -bf 2',
};

const EXTENSIONS: Readonly<Partial<Record<Container, string>>> = {
  ivf: 'ivf',
  obu: 'obu',
  'obu-annexb': 'obu',
  mp4: 'mp4',
  matroska: 'mkv',
  // Tools that walk the source tree take .ts for TypeScript.
  mpegts: 'm2t',
  'mpeg-video': 'm2v',
  jpeg: 'jpg',
};

function fileNameOf({ name, codec, container }: Recipe): string {
  return `${name}.${EXTENSIONS[container] ?? codec}`;
}

/** Raw frames of one size, and where their coded form goes. */
interface Job {
  recipe: Recipe;
  shape: Shape;
  raw: string;
  output: string;
}

function rawInput({ shape, raw }: Job): string[] {
  return ['-f', 'rawvideo', '-pix_fmt', shape.format, '-s', `${shape.width}x${shape.height}`, '-r', '25', '-i', raw];
}

export function reconstructionOf(clip: string): string {
  return `${clip}.reconstruction`;
}

async function encodeWithFfmpeg(job: Job): Promise<void> {
  const { codec, container, options, margins, beyondOpenH264 } = job.recipe;
  const words = [...(ENCODERS[codec]?.split(' ') ?? []), ...options, ...REPEATABLE];
  if (beyondOpenH264) words.push('-x264-params', `dump-yuv=${job.raw}.dump`);
  if (margins) {
    const crop = Object.entries(margins).map(([side, amount]) => `crop_${side}=${amount}`);
    words.push('-bsf:v', `${codec === 'h264' ? 'h264' : 'hevc'}_metadata=${crop.join(':')}`);
  }
  const coded = codec === 'mpeg2' && container === 'mpegts' ? `${job.raw}.m2v` : job.output;
  await $`${FFMPEG} ${rawInput(job)} ${words} ${coded}`;
  if (beyondOpenH264) fs.appendFileSync(reconstructionOf(job.output), fs.readFileSync(`${job.raw}.dump`));
  // FFmpeg leaves this out, and libmpeg2 holds the last pictures back until it comes.
  if (codec === 'mpeg2') fs.appendFileSync(coded, MPEG2_SEQUENCE_END);
  if (coded !== job.output) await $`${FFMPEG} -fflags +genpts -r 25 -i ${coded} -c copy ${REPEATABLE} ${job.output}`;
}

async function encodeAv1(job: Job): Promise<void> {
  const { container, options } = job.recipe;
  const { depth, planes } = samplingOf(job.shape.format);
  const y4m = `${job.raw}.y4m`;
  // aomenc reads no monochrome input, and drops the chroma of 4:2:0 instead.
  const monochrome = planes === 1 ? ['-pix_fmt', 'yuv420p'] : [];
  await $`${FFMPEG} ${rawInput(job)} ${monochrome} -strict -1 ${y4m}`;
  const isBare = container === 'obu' || container === 'obu-annexb';
  const coded = isBare || container === 'ivf' ? job.output : `${job.raw}.ivf`;
  const words = [
    ...'--quiet --threads=1 --passes=1 --cpu-used=5 --end-usage=q --cq-level=42'.split(' '),
    ...[isBare ? '--obu' : '--ivf', `--annexb=${Number(container === 'obu-annexb')}`, `--bit-depth=${depth}`],
    ...(planes === 1 ? ['--monochrome'] : []),
  ];
  await $`aomenc ${words} ${options} -o ${coded} ${y4m}`;
  if (coded !== job.output) await $`${FFMPEG} -i ${coded} -c copy ${REPEATABLE} ${job.output}`;
}

async function encodeJpeg(job: Job): Promise<void> {
  const chroma = chromaOf(samplingOf(job.shape.format));
  const sampling = chroma === '400' ? ['-grayscale'] : ['-sample', { 420: '2x2', 422: '2x1' }[Number(chroma)] ?? '1x1'];
  await $`${FFMPEG} ${rawInput(job)} -update 1 ${job.raw}.ppm`;
  await $`cjpeg -quality 70 ${sampling} ${job.recipe.options} -outfile ${job.output} ${job.raw}.ppm`;
}

async function encodeWithKvazaar({ recipe, shape, raw, output }: Job): Promise<void> {
  const words = '--input-fps 25 --qp 32 --preset medium --threads 0 --owf 0 --no-info --hash none --sar 1:1'.split(' ');
  // It would otherwise claim level 6.2, which few drivers advertise.
  await $`kvazaar -i ${raw} --input-res ${sizeText(shape)} --level 4 ${words} ${recipe.options} -o ${output}`;
}

async function encodeWithX265({ recipe, shape, raw, output }: Job): Promise<void> {
  const words = '--fps 25 --crf 30 --pools none --frame-threads 1 --no-info --log-level error'.split(' ');
  const files = ['--input', raw, '--input-res', sizeText(shape), '--recon', reconstructionOf(output), '-o', output];
  await $({ cwd: path.dirname(raw) })`x265 ${words} ${recipe.options} ${files}`;
}

async function encodeWithVpxenc({ recipe, shape, raw, output }: Job): Promise<void> {
  const words = `--quiet --codec=${recipe.codec} --ivf --threads=1 --passes=1 --lag-in-frames=0`.split(' ');
  await $`vpxenc ${words} ${recipe.options} -w ${shape.width} -h ${shape.height} -o ${output} ${raw}`;
}

async function encodeH266({ recipe, shape, raw, output }: Job): Promise<void> {
  const { depth } = samplingOf(shape.format);
  const words = [
    ...'--preset fast --FrameRate 25 --QP 34 --Threads 0 --Verbosity 1'.split(' '),
    ...['--InputBitDepth', '--InternalBitDepth', '--OutputBitDepth'].flatMap((name) => [name, `${depth}`]),
  ];
  await $`vvencFFapp -i ${raw} -s ${sizeText(shape)} ${words} ${recipe.options} -b ${output} -o ${raw}.dump`;
  fs.appendFileSync(reconstructionOf(output), fs.readFileSync(`${raw}.dump`));
}

const PROGRAMS: Readonly<Record<Recipe['encoder'], (job: Job) => Promise<void>>> = {
  ffmpeg: encodeWithFfmpeg,
  aomenc: encodeAv1,
  cjpeg: encodeJpeg,
  kvazaar: encodeWithKvazaar,
  vpxenc: encodeWithVpxenc,
  vvencFFapp: encodeH266,
  x265: encodeWithX265,
};

/** One header for all the frames, which are numbered on from one file to the next. */
function joinIvf(files: readonly Buffer[]): Buffer {
  const joined = Buffer.concat(files.map((file, index) => file.subarray(index === 0 ? 0 : IVF_HEADER_BYTES)));
  let count = 0;
  for (let at = IVF_HEADER_BYTES; at < joined.length; at += IVF_FRAME_HEADER_BYTES + joined.readUInt32LE(at)) {
    joined.writeBigUInt64LE(BigInt(count++), at + 4);
  }
  joined.writeUInt32LE(count, 24);
  return joined;
}

function withMargins(picture: Picture, { margins }: Recipe): Picture {
  if (!margins) return picture;
  const { left, top, right, bottom } = margins;
  return reframe(picture, {
    x: -left,
    y: -top,
    width: left + picture.width + right,
    height: top + picture.height + bottom,
  });
}

/** Codes each run of same-sized pictures and joins them. Returns the clip, which is in the scratch folder. */
export async function encode(recipe: Recipe, runs: readonly Picture[][], scratch: string): Promise<string> {
  const clip = path.join(scratch, fileNameOf(recipe));
  for (const [name, text] of Object.entries(recipe.files ?? {})) fs.writeFileSync(path.join(scratch, name), text);
  const parts: Buffer[] = [];
  for (const run of runs) {
    const pictures = run.map((picture) => withMargins(picture, recipe));
    const [shape] = pictures;
    if (!shape) throw new Error(`${recipe.name} has no frames`);
    const job = { recipe, shape, raw: path.join(scratch, 'source'), output: clip };
    fs.writeFileSync(job.raw, Buffer.concat(pictures.map(({ data }) => data)));
    await PROGRAMS[recipe.encoder](job);
    parts.push(fs.readFileSync(clip));
  }
  fs.writeFileSync(clip, recipe.container === 'ivf' ? joinIvf(parts) : Buffer.concat(parts));
  if (recipe.filter) {
    const unfiltered = path.join(scratch, `unfiltered${path.extname(clip)}`);
    fs.renameSync(clip, unfiltered);
    await $`${FFMPEG} -i ${unfiltered} -c copy -bsf:v ${recipe.filter} ${REPEATABLE} ${clip}`;
  }
  if (recipe.rewrite) await rewriteHeaders(clip, recipe.rewrite);
  if (recipe.patch) fs.writeFileSync(clip, recipe.patch(fs.readFileSync(clip)));
  return clip;
}
