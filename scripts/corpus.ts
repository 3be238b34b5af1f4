// Makes fixtures/corpus: codes stamped frames, and keeps an answer only where two independent decoders agree on it.
// Arguments are globs of clips to make again; the other clips are then kept as they are.

import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import picomatch from 'picomatch';
import { $, tempdir, which } from 'zx';
import { Engine } from '../src/engine/engine.ts';
import type { DecodeExpectation } from '../src/model/case.ts';
import { CODECS } from '../src/model/codec.ts';
import { type Picture, pictureBytes } from '../src/model/picture.ts';
import { SYSTEM_STACK } from '../src/model/stack.ts';
import { messageOf } from '../src/system/errors.ts';
import { CORPUS_FILE } from '../src/vectors/corpus.ts';
import { parseJson } from '../src/vectors/json-file.ts';
import { type OwnVector, parseOwnSuite, writeOwnSuite } from '../src/vectors/own-suite.ts';
import { encode } from './corpus/encode.ts';
import { RECIPES, type Recipe } from './corpus/recipes.ts';
import { comparedFormatOf, witnessesOf } from './corpus/witnesses.ts';

const PACKAGES: Readonly<Record<string, string>> = {
  ffmpeg: 'ffmpeg',
  'gst-launch-1.0': 'gstreamer1.0-tools',
  aomenc: 'aom-tools',
  dav1d: 'dav1d',
  vpxdec: 'vpx-tools',
  'libde265-dec265': 'libde265-examples',
  cjpeg: 'libjpeg-turbo-progs',
  x265: 'x265',
};

/** Encoders that few clips need, and that not every machine can install. */
const RARE_ENCODERS: Readonly<Partial<Record<Recipe['encoder'], string>>> = {
  kvazaar: 'Debian 13 has it in the package kvazaar',
  vvencFFapp: 'it is part of VVenC, which Debian does not package. Its clips also need FFmpeg 7.1 or later',
};

/** How far two correct inverse DCTs may drift apart over a short group of pictures. */
const IDCT_TOLERANCE = 2;

function md5Of(bytes: Uint8Array): string {
  return createHash('md5').update(bytes).digest('hex');
}

async function sourceOf({ sizes, frames, format }: Recipe, engine: Engine): Promise<Picture[][]> {
  const runs: Picture[][] = [];
  for (const size of sizes) {
    const run: Picture[] = [];
    const source = { kind: 'generated', ...size, format } as const;
    for (let index = runs.length * frames; run.length < frames; index++) {
      run.push(await engine.call('generate', { source, index }));
    }
    runs.push(run);
  }
  return runs;
}

async function answerOf(recipe: Recipe, clip: string): Promise<DecodeExpectation> {
  const { sizes, frames, codec } = recipe;
  const format = comparedFormatOf(recipe);
  const runs = recipe.scaledTo ?? sizes.map((size) => ({ ...size, frames }));
  const expectedBytes = runs.reduce((sum, run) => sum + run.frames * pictureBytes({ ...run, format }), 0);
  const outputs: Buffer[] = [];
  for (const { name, decode } of witnessesOf(recipe)) {
    const file = `${clip}.${outputs.length}.yuv`;
    await decode(clip, file, recipe);
    const output = fs.readFileSync(file);
    fs.rmSync(file);
    if (output.length !== expectedBytes) throw new Error(`${name} gave ${output.length} bytes, not ${expectedBytes}`);
    outputs.push(output);
  }
  const [first = Buffer.of(), second = Buffer.of()] = outputs;
  const difference = first.reduce((most, byte, at) => Math.max(most, Math.abs(byte - (second[at] ?? 0))), 0);
  const isExact = CODECS[codec].isBitExact;
  if (difference > (isExact ? 0 : IDCT_TOLERANCE)) throw new Error(`the decoders differ by up to ${difference}`);
  return isExact ? { kind: 'md5', md5: md5Of(first) } : { kind: 'reference-decode', frameCount: frames * sizes.length };
}

async function make(recipe: Recipe, engine: Engine, scratch: string): Promise<OwnVector> {
  const source = RARE_ENCODERS[recipe.encoder];
  if (source && !(await which(recipe.encoder, { nothrow: true })))
    throw new Error(`${recipe.encoder} is missing; ${source}`);
  const clip = await encode(recipe, await sourceOf(recipe, engine), scratch);
  const probed = await $`ffprobe -loglevel error -show_entries stream=profile -of json ${clip}`;
  return {
    name: recipe.name,
    description: recipe.description,
    file: path.basename(clip),
    fileMd5: md5Of(fs.readFileSync(clip)),
    codec: recipe.codec,
    // For VP8, ffprobe gives the bitstream's version number.
    profile: recipe.codec === 'vp8' ? undefined : probed.json().streams[0].profile,
    format: recipe.format,
    expectation: await answerOf(recipe, clip),
    evidence: { kind: 'decoders-agree', sources: witnessesOf(recipe).map(({ name }) => name) },
  };
}

function keep({ name }: Recipe, globs: string[], scratch: string): OwnVector | undefined {
  if (globs.length === 0 || picomatch.isMatch(name, globs)) return undefined;
  const vector = parseOwnSuite(parseJson(CORPUS_FILE)).vectors.find((one) => one.name === name);
  if (vector) fs.copyFileSync(path.join(path.dirname(CORPUS_FILE), vector.file), path.join(scratch, vector.file));
  return vector;
}

function publish(vectors: OwnVector[], scratch: string): void {
  const folder = path.dirname(CORPUS_FILE);
  fs.rmSync(folder, { recursive: true, force: true });
  writeOwnSuite(CORPUS_FILE, { name: 'builtin', description: 'The clips that ship with Frameproof', vectors });
  for (const { file } of vectors) fs.copyFileSync(path.join(scratch, file), path.join(folder, file));
  const bytes = vectors.reduce((sum, { file }) => sum + fs.statSync(path.join(folder, file)).size, 0);
  console.log(`${vectors.length} clips, ${(bytes / 1e6).toFixed(2)} MB, in ${folder}`);
}

$.quiet = true;
for (const [tool, debianPackage] of Object.entries(PACKAGES)) {
  if (await which(tool, { nothrow: true })) continue;
  console.error(`${tool} is missing; on Debian it is in the package ${debianPackage}`);
  process.exit(2);
}

const scratch = tempdir();
const engine = new Engine(SYSTEM_STACK, { timeoutMs: 60_000 });
try {
  const vectors: OwnVector[] = [];
  for (const recipe of RECIPES) {
    try {
      vectors.push(keep(recipe, process.argv.slice(2), scratch) ?? (await make(recipe, engine, scratch)));
      console.log(recipe.name);
    } catch (error) {
      console.error(`${recipe.name}: ${messageOf(error)}`);
      process.exitCode = 1;
    }
  }
  if (vectors.length === RECIPES.length) publish(vectors, scratch);
  else console.error('The corpus is unchanged.');
} finally {
  await engine.stop();
  fs.rmSync(scratch, { recursive: true, force: true });
}
