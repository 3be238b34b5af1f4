// What software decoders say of a user's clip.

import { errorsOf } from '../../checks/ending.ts';
import { checkChecksums, checkMd5 } from '../../checks/frames.ts';
import { type Engine, EngineFailure } from '../../engine/engine.ts';
import type { Checksums } from '../../model/case.ts';
import { CODECS } from '../../model/codec.ts';
import type { Finding } from '../../model/finding.ts';
import { FRAMEWORKS, perFramework } from '../../model/framework.ts';
import type { Observation } from '../../model/plan.ts';
import type { Bitstream } from '../../model/stream.ts';
import type { Target } from '../../model/target.ts';
import { type Track, trackOf } from '../../model/trace.ts';
import { planDecode } from '../../plans/decode/decode.ts';
import { DECODERS, type DecoderRow, SECOND_OPINIONS } from '../../plans/decode/decoders.ts';
import { Unsupported } from '../../plans/unsupported.ts';
import { InputError } from '../../system/errors.ts';
import { plural } from '../../system/wording.ts';
import type { OwnVector } from '../own-suite.ts';

export interface SoftwareDecoders {
  engine: Engine;
  /** The software targets of the reference stack. */
  targets: readonly Target[];
}

interface SoftwareDecoder {
  library: string;
  target: Target;
  range?: DecoderRow['range'];
}

type Opinion = { library: string } & ({ track: Track } | { refusal: string });

export type Answer = Pick<OwnVector, 'expectation' | 'evidence' | 'format'> & { remark: string };

/** One decoder of each library that is installed, FFmpeg's first. */
function decodersOf({ targets }: SoftwareDecoders, { codec }: Bitstream): SoftwareDecoder[] {
  const rows = [...DECODERS, ...SECOND_OPINIONS].filter((row) => row.codec === codec);
  const ffmpegFirst = targets.toSorted((a, b) => a.framework.localeCompare(b.framework));
  const all = ffmpegFirst.flatMap((target) =>
    rows.flatMap(({ framework, name, library, range }): SoftwareDecoder[] => {
      const offer = FRAMEWORKS[framework].offerKey('decoder', name);
      if (framework !== target.framework || !library || !(offer in target.offers)) return [];
      const only = perFramework(target, {
        gstreamer: { decoders: { [codec]: name } },
        ffmpeg: { offers: { [offer]: name } },
      });
      return [{ library, range, target: { ...target, ...only } }];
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
  return `${opinion.library}: ${plural(opinion.track.frames.length, 'frame')}, MD5 ${opinion.track.md5}`;
}

/** The name of a format is left out, since some decoders call RGB planes YUV. */
function pictureKey({ frames }: Track): string {
  return JSON.stringify(frames.map(({ width, height, hashes }) => [width, height, hashes]));
}

/** `track` is another decoder's. */
function whyOutOfRange({ range }: SoftwareDecoder, { frames }: Track): string | undefined {
  if (!range) return undefined;
  const has = {
    interlace: frames.some(({ interlaced }) => interlaced),
    'B-frames': frames.some(({ pictureType }) => pictureType === 'B'),
  };
  const beyond = frames.find(({ format }) => !range.formats.includes(format))?.format;
  const lacking = beyond ?? range.lacks.find((tool) => has[tool]);
  return lacking && `not asked, since it cannot be trusted with ${lacking}`;
}

function answerFrom({ md5, frames }: Track, evidence: OwnVector['evidence'], remark: string): Answer {
  if (md5 === undefined) throw new Error('the plan did not ask for an MD5');
  const [format, another] = new Set(frames.map((frame) => frame.format));
  return { expectation: { kind: 'md5', md5 }, ...(!another && { format }), evidence, remark };
}

/**
 * The answer on which two libraries agree, or that of the only one that decodes the clip. Where they disagree,
 * `oneWillDo` takes the first one's. `file` is the user's, which `clip` was made from.
 */
export async function decodedAnswer(
  software: SoftwareDecoders,
  clip: Bitstream,
  file: string,
  oneWillDo: boolean,
): Promise<Answer> {
  const opinions: Opinion[] = [];
  const clean: { library: string; track: Track }[] = [];
  for (const decoder of decodersOf(software, clip)) {
    // A limited decoder can confirm an answer, and cannot know whether a clip is within its range.
    if (decoder.range && !clean[0]) continue;
    const refusal = clean[0] && whyOutOfRange(decoder, clean[0].track);
    const opinion = refusal
      ? { library: decoder.library, refusal }
      : await opinionOf(software.engine, decoder, clip, { md5: true });
    opinions.push(opinion);
    if ('refusal' in opinion) continue;
    const { library, track } = opinion;
    if (!CODECS[clip.codec].isBitExact) {
      const remark = 'its codec is not bit-exact, so each run compares it with a software decoder';
      return { expectation: { kind: 'reference-decode', frameCount: track.frames.length }, remark };
    }
    const ally = clean.find((earlier) => pictureKey(earlier.track) === pictureKey(track));
    if (ally) {
      const remark = `${ally.library} and ${library} agree on its ${plural(track.frames.length, 'frame')}`;
      return answerFrom(track, { kind: 'decoders-agree', sources: [ally.library, library] }, remark);
    }
    clean.push(opinion);
  }
  const details = opinions.map((opinion) => `\n  ${summaryOf(opinion)}`).join('');
  const [first, second] = clean;
  if (!first) throw new InputError(`${file}: no software decoder decodes it cleanly; it may be damaged${details}`);
  if (oneWillDo || !second) {
    const remark = `only one decoder, ${first.library}, vouches for its answer, and the suite records that${details}`;
    return answerFrom(first.track, { kind: 'one-decoder', sources: [first.library] }, remark);
  }
  throw new InputError(
    `${file}: the software decoders disagree on it${details}\n` +
      `Give its answer with --checksums FILE, or accept that of ${first.library} alone with --one-decoder.`,
  );
}

/** A decoder other than FFmpeg's that gives the user's checksums. */
export async function otherReproducer(
  software: SoftwareDecoders,
  clip: Bitstream,
  expected: Checksums,
): Promise<string | undefined> {
  const listed = expected.kind === 'frame-checksums' ? expected : undefined;
  const checksum = listed?.layouts.map((layout) => ({ algorithm: listed.algorithm, layout }));
  const check = (track: Track): Finding[] =>
    expected.kind === 'md5' ? checkMd5(track, expected.md5) : checkChecksums(track, expected);
  for (const decoder of decodersOf(software, clip).slice(1)) {
    const opinion = await opinionOf(software.engine, decoder, clip, { md5: true, checksum });
    if ('track' in opinion && check(opinion.track).length === 0) return decoder.library;
  }
  return undefined;
}
