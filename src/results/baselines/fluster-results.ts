// Turns a Fluster summary into results of our targets, and says what does not carry over.
import { CODEC_IDS, type Codec } from '../../model/codec.ts';
import type { FindingKind } from '../../model/finding-kinds.ts';
import type { Result, Status } from '../../model/result.ts';
import type { TargetRecord } from '../../model/target.ts';
import { InputError } from '../../system/errors.ts';
import { someOf } from '../../system/wording.ts';
import { flusterDecoders, plainDecoder } from './fluster-names.ts';
import type { FlusterResult, FlusterSummary, SuiteRun } from './fluster-summary.ts';

/** Its finding is only a label: Fluster keeps no hash and no error text. */
export interface ImportedResult extends Result {
  fluster: {
    decoder: string;
    result: FlusterResult;
    /** The decoder has the target's framework and API, but is not the element that the target runs. */
    isOtherElement: boolean;
  };
}

export interface ImportedResults {
  results: ImportedResult[];
  notices: string[];
}

export function isImported(result: Result): result is ImportedResult {
  return 'fluster' in result;
}

/** `Not run` and `Reference` say nothing of the decoder. */
const MEANINGS: Readonly<Partial<Record<FlusterResult, { status: Status; kind?: FindingKind }>>> = {
  Success: { status: 'pass' },
  Fail: { status: 'fail', kind: 'pixels-differ' },
  // Any exit but 0: a refusal, a crash, or a profile that the driver lacks.
  Error: { status: 'fail', kind: 'decoder-error' },
  Timeout: { status: 'timeout', kind: 'timeout' },
  'Not supported': { status: 'unsupported', kind: 'unsupported' },
};

/** Fluster's own negative suites. */
const NEGATIVE_SUITE = /^AV1-ARGON-.*-ERROR-/;

/** Vectors on which Fluster's command gives `Fail` with a correct decoder. */
const FALSE_FAILS: readonly { decoder: RegExp; vector: RegExp; cause: string }[] = [
  {
    decoder: /^FFmpeg-VP[89]/i,
    vector: /^vp80-03-segmentation-14(25|36)|^vp90-2-.*resize/,
    cause: 'its command scales frames that change size',
  },
  { decoder: /^FFmpeg-H\.264/i, vector: /^CVFC1_Sony_C$/i, cause: 'its command rounds a left crop' },
  { decoder: /^FFmpeg-AV1-Vulkan/i, vector: /film_?grain/, cause: 'its command leaves out film grain' },
];

const NAMES_SHOWN = 5;

/** A notice that names the first few results that were left out. */
export function leftOutNotice(names: readonly string[], why: string): string {
  return `${names.length} left out, ${why}: ${someOf(names, NAMES_SHOWN)}`;
}

interface Match {
  target: TargetRecord;
  codec: Codec;
  /** 0 for the decoder that the target runs. */
  rank: number;
}

function matchOf(decoder: string, targets: readonly TargetRecord[], file: string): Match | undefined {
  const matches = targets.flatMap((target) =>
    CODEC_IDS.flatMap((codec) => {
      const rank = flusterDecoders(target, codec).map(plainDecoder).indexOf(plainDecoder(decoder));
      return rank < 0 ? [] : { target, codec, rank };
    }),
  );
  if (matches.length <= 1) return matches[0];
  const ids = matches.map(({ target }) => target.id).join(', ');
  throw new InputError(`${file}: Fluster names no device, so ${decoder} could be any of ${ids}; choose with --target`);
}

function resultsOf({ suite, decoder, vectors }: SuiteRun, { target, codec, rank }: Match): ImportedResults {
  const results: ImportedResult[] = [];
  const notices: string[] = [];
  const leaveOut = (left: SuiteRun['vectors'], why: string): void => {
    const names = left.map(({ name }) => name);
    if (names.length > 0) notices.push(`${decoder} in ${suite}: ${leftOutNotice(names, why)}`);
  };
  const falseFails = new Set<string>();
  for (const row of FALSE_FAILS.filter((one) => one.decoder.test(decoder))) {
    const failed = vectors.filter(({ name, result }) => result === 'Fail' && row.vector.test(name));
    for (const { name } of failed) falseFails.add(name);
    leaveOut(failed, `since ${row.cause}`);
  }
  leaveOut(
    vectors.filter(({ result }) => !MEANINGS[result]),
    'as not run or run only for reference',
  );
  for (const { name, result } of vectors) {
    const meaning = MEANINGS[result];
    if (!meaning || falseFails.has(name)) continue;
    const { status, kind } = meaning;
    results.push({
      case: `decode/${suite}/${name}`,
      target: target.id,
      codec,
      status,
      seconds: 0,
      findings: kind ? [{ kind, message: `Fluster gave ${result} with ${decoder}` }] : [],
      fluster: { decoder, result, isOtherElement: rank > 0 },
    });
  }
  return { results, notices };
}

/** `isNegative` tells the suites of broken streams, which Fluster scores in another way. */
export function importResults(
  { file, runs }: FlusterSummary,
  targets: readonly TargetRecord[],
  isNegative: (suite: string) => boolean,
): ImportedResults {
  const results: ImportedResult[] = [];
  const notices = new Set<string>();
  const matched = runs.flatMap((run) => {
    const match = matchOf(run.decoder, targets, file);
    if (!match) notices.add(`${run.decoder} is left out: it matches none of the targets`);
    return match ? { run, match } : [];
  });
  const chosen = new Map<string, string>();
  for (const { run, match } of matched.sort((a, b) => a.match.rank - b.match.rank)) {
    const { suite, decoder } = run;
    const { target, codec, rank } = match;
    const key = `${target.id}/${suite}`;
    if (NEGATIVE_SUITE.test(suite) || isNegative(suite)) {
      notices.add(`${suite} is left out: Fluster does not score a negative suite by clean refusals`);
    } else if (chosen.has(key)) {
      notices.add(`${decoder} is left out of ${suite}: ${chosen.get(key)} stands for ${target.id}`);
    } else {
      chosen.set(key, decoder);
      if (rank > 0)
        notices.add(
          `${decoder} stands for ${target.id}, which runs the element of ${flusterDecoders(target, codec)[0]}`,
        );
      const imported = resultsOf(run, match);
      results.push(...imported.results);
      for (const notice of imported.notices) notices.add(notice);
    }
  }
  if (results.length === 0) {
    const ids = targets.map(({ id }) => id).join(', ');
    throw new InputError([`${file}: no result in it is for these targets: ${ids}`, ...notices].join('\n  '));
  }
  return { results, notices: [...notices] };
}
