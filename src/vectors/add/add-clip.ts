// src/vectors/add: `frameproof vectors add`: making a vector of a user's clip.
import path from 'node:path';
import { Engine } from '../../engine/engine.ts';
import { identifyBitstream } from '../../engine/streams/bitstream.ts';
import type { Stack } from '../../model/stack.ts';
import type { Bitstream } from '../../model/stream.ts';
import { InputError } from '../../system/errors.ts';
import { softwareTargets } from '../../targets/software.ts';
import { readChecksumFile } from '../checksum-file.ts';
import { findSidecar, isChecksumOfClip } from '../clip.ts';
import { addToSuite, openSlot } from './add-to-suite.ts';
import { type Answer, decodedAnswer, remarkOnChecksums, type SoftwareDecoders } from './clip-answer.ts';

/** A whole clip is decoded in software, on one thread. */
const TIMEOUT_MS = 3_600_000;

export interface AddRequest {
  resources: string;
  suite: string;
  name?: string;
  checksums?: string;
  oneDecoder?: boolean;
  replace?: boolean;
}

async function answerOf(software: SoftwareDecoders, clip: Bitstream, request: AddRequest): Promise<Answer> {
  const file = request.checksums ?? findSidecar(clip.file);
  if (file === undefined) return decodedAnswer(software, clip, request.oneDecoder ?? false);
  const expectation = readChecksumFile(file);
  if (isChecksumOfClip(expectation, clip.file)) {
    throw new InputError(`${file}: this is the MD5 of the clip's file, not of its decoded pictures`);
  }
  const remark = `its answer is from ${file}; ${await remarkOnChecksums(software, clip, expectation)}`;
  return { expectation, evidence: { kind: 'checksum-file', sources: [path.basename(file)] }, remark };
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
      const clip = await identifyBitstream(engine, file);
      const { remark, ...answer } = await answerOf({ engine, targets }, clip, request);
      yield `Added ${await addToSuite(slot, clip.file, { codec: clip.codec, ...answer })}: ${remark}`;
    }
  } finally {
    await engine.stop();
  }
}
