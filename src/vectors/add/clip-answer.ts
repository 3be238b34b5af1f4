// What software decoders say of a user's clip.

import { errorsOf } from '../../checks/ending.ts';
import { checkChecksums, checkMd5 } from '../../checks/frames.ts';
import { type Engine, EngineFailure } from '../../engine/engine.ts';
import type { DecodeExpectation } from '../../model/case.ts';
import { CODECS } from '../../model/codec.ts';
import type { Finding } from '../../model/finding.ts';
import { FRAMEWORKS, perFramework } from '../../model/framework.ts';
import type { Observation } from '../../model/plan.ts';
import type { Bitstream } from '../../model/stream.ts';
import type { Target } from '../../model/target.ts';
import { type Track, trackOf } from '../../model/trace.ts';
import { planDecode } from '../../plans/decode/decode.ts';
import { DECODERS, SECOND_OPINIONS } from '../../plans/decode/decoders.ts';
import { Unsupported } from '../../plans/unsupported.ts';
import { InputError } from '../../system/errors.ts';
import type { OwnVector } from '../own-suite.ts';

export interface SoftwareDecoders {
  engine: Engine;
  /** The software targets of the reference stack. */
  targets: readonly Target[];
}

interface SoftwareDecoder {
  library: string;
  target: Target;
}

type Opinion = { library: string } & ({ track: Track } | { refusal: string });

export type Answer = Pick<OwnVector, 'expectation' | 'evidence' | 'format'> & { remark: string };

/** One decoder of each library that is installed, FFmpeg's first. */
function decodersOf({ targets }: SoftwareDecoders, { codec }: Bitstream): SoftwareDecoder[] {
  const rows = [...DECODERS, ...SECOND_OPINIONS].filter((row) => row.codec === codec);
  const ffmpegFirst = targets.toSorted((a, b) => a.framework.localeCompare(b.framework));
  const all = ffmpegFirst.flatMap((target) =>
    rows.flatMap(({ framework, name, library }): SoftwareDecoder[] => {
      const offer = FRAMEWORKS[framework].offerKey('decoder', name);
      if (framework !== target.framework || !library || !(offer in target.offers)) return [];
      const only = perFramework(target, {
        gstreamer: { decoders: { [codec]: name } },
        ffmpeg: { offers: { [offer]: name } },
      });
      return [{ library, target: { ...target, ...only } }];
    }),
  );
  return all.filter(({ library }, index) => all.findIndex((other) => other.library === library) === index);
}

async function opinionOf(
  engine: Engine,
  decoder: SoftwareDecoder,
  clip: Bitstream,
  observe: Observation,
): Promise<Opinion> {
  const { library, target } = decoder;
  try {
    const trace = await engine.run(planDecode(target, clip, observe));
    // What a decoder makes up for a damaged frame is its own affair, and no answer for another.
    const [error] = errorsOf(trace);
    if (error || trace.ending !== 'complete') return { library, refusal: error?.text ?? 'it did not finish' };
    const track = trackOf(trace);
    if (track.frames.some(({ corrupt }) => corrupt)) return { library, refusal: 'it marks a frame as corrupt' };
    return track.frames.length > 0 ? { library, track } : { library, refusal: 'it gives no frame' };
  } catch (error) {
    if (error instanceof EngineFailure || error instanceof Unsupported) return { library, refusal: error.message };
    throw error;
  }
}

function summaryOf(opinion: Opinion): string {
  if ('refusal' in opinion) return `${opinion.library}: ${opinion.refusal.split('\n')[0]}`;
  return `${opinion.library}: ${opinion.track.frames.length} frames, MD5 ${opinion.track.md5}`;
}

function pictureKey({ frames }: Track): string {
  return JSON.stringify(frames.map(({ width, height, format, hashes }) => [width, height, format, hashes]));
}

function answerFrom({ md5, frames }: Track, evidence: OwnVector['evidence'], remark: string): Answer {
  if (md5 === undefined) throw new Error('the plan did not ask for an MD5');
  const [format, another] = new Set(frames.map((frame) => frame.format));
  return { expectation: { kind: 'md5', md5 }, ...(!another && { format }), evidence, remark };
}

/** The answer on which two libraries agree or, with `oneWillDo`, that of the first library to give one. */
export async function decodedAnswer(software: SoftwareDecoders, clip: Bitstream, oneWillDo: boolean): Promise<Answer> {
  const opinions: Opinion[] = [];
  const clean: { library: string; track: Track }[] = [];
  for (const decoder of decodersOf(software, clip)) {
    const opinion = await opinionOf(software.engine, decoder, clip, { md5: true });
    opinions.push(opinion);
    if ('refusal' in opinion) continue;
    const { library, track } = opinion;
    if (!CODECS[clip.codec].isBitExact) {
      const remark = 'its codec is not bit-exact, so each run compares it with a software decoder';
      return { expectation: { kind: 'reference-decode', frameCount: track.frames.length }, remark };
    }
    const ally = clean.find((earlier) => pictureKey(earlier.track) === pictureKey(track));
    if (ally) {
      const remark = `${ally.library} and ${library} agree on its ${track.frames.length} frames`;
      return answerFrom(track, { kind: 'decoders-agree', sources: [ally.library, library] }, remark);
    }
    clean.push(opinion);
  }
  const details = opinions.map((opinion) => `\n  ${summaryOf(opinion)}`).join('');
  const [first, second] = clean;
  if (!first) throw new InputError(`${clip.file}: no software decoder decodes it cleanly; it may be damaged${details}`);
  if (oneWillDo) {
    const remark = `the answer rests on ${first.library} alone, and is recorded as such${details}`;
    return answerFrom(first.track, { kind: 'one-decoder', sources: [first.library] }, remark);
  }
  const cause = second ? 'the software decoders disagree on it' : 'only one software decoder here decodes it';
  throw new InputError(
    `${clip.file}: ${cause}${details}\n` +
      `Give its answer with --checksums FILE, or accept that of ${first.library} alone with --one-decoder.`,
  );
}

/** Whether software reproduces given checksums. If none does they may be of another clip, and would blame a driver. */
export async function remarkOnChecksums(
  software: SoftwareDecoders,
  clip: Bitstream,
  expected: DecodeExpectation,
): Promise<string> {
  const listed = expected.kind === 'frame-checksums' ? expected : undefined;
  const checksum = listed?.layouts.map((layout) => ({ algorithm: listed.algorithm, layout }));
  const check = (track: Track): Finding[] =>
    listed ? checkChecksums(track, listed) : checkMd5(track, expected.kind === 'md5' ? expected.md5 : '');
  const doubts: string[] = [];
  for (const decoder of decodersOf(software, clip)) {
    const opinion = await opinionOf(software.engine, decoder, clip, { md5: true, checksum });
    const doubt = 'refusal' in opinion ? opinion.refusal : check(opinion.track)[0]?.message;
    if (doubt === undefined) return `${decoder.library} reproduces the checksums`;
    doubts.push(`\n  ${decoder.library}: ${doubt.split('\n')[0]}`);
  }
  return `WARNING: no software decoder reproduces the checksums; make sure that they are this clip's${doubts.join('')}`;
}
