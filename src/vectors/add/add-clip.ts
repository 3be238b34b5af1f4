// src/vectors/add: `frameproof vectors add`: making a vector of a user's clip.

import path from 'node:path';
import { Engine } from '../../engine/engine.ts';
import { type BareClip, bareClipOf } from '../../engine/streams/bare.ts';
import { identifyBitstream } from '../../engine/streams/bitstream.ts';
import type { Stack } from '../../model/stack.ts';
import type { Bitstream } from '../../model/stream.ts';
import { libraryOf } from '../../plans/decode/references.ts';
import { InputError } from '../../system/errors.ts';
import { softwareTargets } from '../../targets/software.ts';
import { readChecksumFile } from '../checksum-file.ts';
import { findSidecar, isChecksumOfClip } from '../clip.ts';
import { settleAnswer } from '../settle.ts';
import { addToSuite, openSlot } from './add-to-suite.ts';
import { type Answer, decodedAnswer, otherReproducer, type SoftwareDecoders } from './clip-answer.ts';

/** A whole clip is decoded in software, on one thread. */
const TIMEOUT_MS = 3_600_000;

export interface AddRequest {
  resources: string;
  suite: string;
  name?: string;
  checksums?: string;
  track?: number;
  oneDecoder?: boolean;
  replace?: boolean;
}

type Found = Answer & { clip: BareClip };

async function givenAnswer(
  software: SoftwareDecoders,
  original: Bitstream,
  file: string,
  request: AddRequest,
): Promise<Found> {
  const expectation = readChecksumFile(file);
  if (isChecksumOfClip(expectation, original.file)) {
    throw new InputError(`${file}: this is the MD5 of the clip's file, not of its decoded pictures`);
  }
  const target = software.targets.find(({ framework }) => framework === 'ffmpeg');
  if (!target) throw new InputError('FFmpeg is needed to read clips; "frameproof setup" installs it');
  const question = { clip: original, isTrackNamed: request.track !== undefined, expectation };
  const { clip, doubt } = await settleAnswer({ target, engine: software.engine }, question);
  const library = doubt ? await otherReproducer(software, clip.bare, expectation) : libraryOf(target, clip.bare.codec);
  const verdict = library
    ? `${library} reproduces the checksums`
    : `WARNING: no software decoder reproduces the checksums; ${doubt}`;
  const evidence = { kind: 'checksum-file' as const, sources: [path.basename(file)] };
  return { clip, expectation, evidence, remark: `its answer is from ${file}; ${verdict}` };
}

async function answerOf(software: SoftwareDecoders, original: Bitstream, request: AddRequest): Promise<Found> {
  const file = request.checksums ?? findSidecar(original.file);
  if (file !== undefined) return givenAnswer(software, original, file, request);
  const clip = await bareClipOf(software.engine, original);
  if (clip.lacksKeyframe)
    throw new InputError(
      `${original.file}: has no keyframe to start from, so decoders may rightly differ on it; add a longer piece`,
    );
  return { clip, ...(await decodedAnswer(software, clip.bare, original.file, request.oneDecoder ?? false)) };
}

/** Where what is decoded differs from what a player shows. */
function notesOn({ original, lostAtStart, lostAtEnd, isEdited, isTurned }: BareClip): string[] {
  const notes = [
    original.track !== undefined &&
      `it has several video tracks, and this is track ${original.track}; --track names another`,
    lostAtStart > 0 &&
      `it starts inside a GOP; the pictures whose references are missing (${lostAtStart}) will be left out`,
    lostAtEnd > 0 && 'it ends inside a picture, which will be left out',
    isEdited && 'every coded picture will be decoded, whatever its edit list shows',
    isTurned && 'its pictures are judged as they are coded, without its rotation',
  ];
  return notes.flatMap((note) => (note ? `\n  Note: ${note}` : []));
}

/** Makes each clip a case in a suite of the user's. `stack` is the reference stack. */
export async function* addClips(files: readonly string[], request: AddRequest, stack: Stack): AsyncGenerator<string> {
  if (files.length > 1 && (request.name ?? request.checksums) !== undefined) {
    throw new InputError('--name and --checksums are for one clip at a time');
  }
  const jobs = files.map((file) => ({
    file,
    slot: { ...request, name: request.name ?? path.parse(file).name.trim() },
  }));
  for (const { file, slot } of jobs) {
    openSlot(slot);
    const namesake = jobs.find((other) => other.file !== file && other.slot.name === slot.name);
    if (namesake) throw new InputError(`${file} and ${namesake.file} would share a name; add one of them with --name`);
  }
  const { targets, problems } = await softwareTargets(stack);
  if (targets.length === 0) throw new InputError(problems.join('\n'));
  const engine = new Engine(stack, { timeoutMs: TIMEOUT_MS });
  try {
    for (const { file, slot } of jobs) {
      const original = await identifyBitstream(engine, file, request.track);
      const { remark, clip, ...answer } = await answerOf({ engine, targets }, original, request);
      const { codec, track } = clip.original;
      const id = await addToSuite(slot, original.file, { track, codec, ...answer });
      yield `Added ${id}: ${remark}${notesOn(clip).join('')}`;
    }
  } finally {
    await engine.stop();
  }
}
