import { CODEC_IDS, CODECS, type Codec } from '../../../model/codec.ts';
import type { Capability } from '../../../model/device.ts';
import { type Chroma, chromaOf, parseFormat, type Size } from '../../../model/picture.ts';
import type { Result } from '../../../model/result.ts';
import { groupBy } from '../../../system/collections.ts';
import { compareText } from '../../runs/record.ts';
import type { Blame } from '../../triage/blame.ts';
import { type CountedResult, type Counts, countsOf, FAILING, PASSING, sumOf } from '../tally.ts';

/** A row of the matrix: what a case is evidence of. */
export interface Topic {
  operation: Capability['operation'] | 'other';
  codec?: Codec;
  /** A profile; for `other`, a suite. */
  name: string;
}

export interface Placed extends CountedResult {
  topic: Topic;
  /** As any target saw it: one that refuses a stream may not have described it. */
  stream: Result['stream'];
  blame: Blame | undefined;
}

/** VP8 has versions and no profiles, and drivers advertise them all as one. */
const VP8_PROFILE = 'Version 0-3';
const BROKEN_STREAMS = '(broken streams)';
const UNKNOWN_PROFILE = '(profile not known)';
const UNKNOWN_CODEC = '(codec not known)';
const OPERATIONS: readonly Topic['operation'][] = ['decode', 'encode', 'other'];

/** Whether the topic is one that a driver could advertise. */
export function isProfile({ name }: Topic): boolean {
  return ![BROKEN_STREAMS, UNKNOWN_PROFILE, UNKNOWN_CODEC].includes(name);
}

export function topicKey({ operation, codec, name }: Topic): string {
  return `${operation}\n${codec}\n${name.toLowerCase()}`;
}

function topicOfCapability({ operation, codec, profile }: Capability): Topic {
  return { operation, codec, name: profile };
}

export function compareTopics(a: Topic, b: Topic): number {
  const rank = ({ codec }: Topic): number => (codec ? CODEC_IDS.indexOf(codec) : CODEC_IDS.length);
  const byOperation = OPERATIONS.indexOf(a.operation) - OPERATIONS.indexOf(b.operation);
  return byOperation || rank(a) - rank(b) || compareText(a.name, b.name);
}

export function topicLabel({ codec, name }: Topic): string {
  return codec ? `${CODECS[codec].label} ${name}` : name;
}

function topicOfCase(caseId: string, results: readonly Result[], stream: Result['stream']): Topic {
  const [suite = ''] = caseId.split('/');
  if (suite !== 'decode' && suite !== 'encode') return { operation: 'other', name: suite };
  const codec = results.find((result) => result.codec)?.codec;
  // Refusing a broken stream proves nothing of its profile.
  if (results.some(({ checkedWith }) => checkedWith === 'refusal')) {
    return { operation: suite, codec, name: BROKEN_STREAMS };
  }
  if (codec === 'vp8') return { operation: suite, codec, name: VP8_PROFILE };
  const profile = stream?.profile ?? results.find((result) => result.profile)?.profile;
  return { operation: suite, codec, name: profile ?? (codec ? UNKNOWN_PROFILE : UNKNOWN_CODEC) };
}

/** A software target copies the suite's word for the profile, or has none; a GPU's is read from the stream. */
function describedStream(results: readonly Result[]): Result['stream'] {
  const described = results.filter(({ stream }) => stream);
  return (described.find(({ stream, profile }) => stream?.profile && stream.profile !== profile) ?? described[0])
    ?.stream;
}

export function place(entries: readonly CountedResult[], blames: ReadonlyMap<Result, Blame>): Placed[] {
  return [...groupBy(entries, ({ result }) => result.case)].flatMap(([caseId, own]) => {
    const results = own.map(({ result }) => result);
    const stream = describedStream(results);
    const topic = topicOfCase(caseId, results, stream);
    return own.map(({ result, standing }) => {
      // Two encoders may choose different profiles for one case.
      const name = topic.operation === 'encode' && topic.codec !== 'vp8' ? result.stream?.profile : undefined;
      const ownTopic = name ? { ...topic, name } : topic;
      return { result, standing, topic: ownTopic, stream: result.stream ?? stream, blame: blames.get(result) };
    });
  });
}

export const CLAIM_LABELS = {
  proven: 'Proven',
  partly: 'Partly proven',
  failed: 'Failed',
  unjudged: 'Not proven',
  uncovered: 'No vector',
} as const;

/** One profile of a driver, against the evidence. */
export interface AdvertisedProfile {
  topic: Topic;
  /** Null for a profile that ran although the driver does not advertise it, or that is not known. */
  advertised: Pick<Capability, 'chromas' | 'depths' | 'maxSize' | 'maxLevel'> | null;
  state: keyof typeof CLAIM_LABELS;
  counts: Counts;
  /** Of the failures, those that the matrix lays on the framework or the vector. */
  blamedElsewhere: number;
  /** Advertised, but in no stream that passed. */
  unproven: { chromas: Chroma[]; depths: number[] };
  largestProven: Size | null;
}

function samplingOfEntry({ stream }: Placed): { chroma: Chroma; depth: number } | undefined {
  const sampling = stream && parseFormat(stream.format);
  return sampling && { chroma: chromaOf(sampling), depth: sampling.depth };
}

export function isBlamedElsewhere({ blame }: Placed): boolean {
  return blame?.likely === 'framework' || blame?.likely === 'vector';
}

function claimOf(
  topic: Topic,
  advertised: AdvertisedProfile['advertised'],
  entries: readonly Placed[],
): AdvertisedProfile {
  const counts = countsOf(entries);
  const passes = entries.filter(({ standing }) => PASSING.includes(standing));
  const formats = [...groupBy(passes, ({ stream }) => stream?.format ?? '').values()];
  const seen = formats.map(([first]) => first && samplingOfEntry(first));
  const unproven = {
    chromas: advertised?.chromas.filter((chroma) => !seen.some((one) => one?.chroma === chroma)) ?? [],
    depths: advertised?.depths.filter((depth) => !seen.some((one) => one?.depth === depth)) ?? [],
  };
  const largest = passes.reduce<Size | null>((most, { stream }) => {
    return stream && stream.width * stream.height > (most ? most.width * most.height : 0) ? stream : most;
  }, null);
  // One framework is enough to prove the driver on a case; the other may lack an element.
  const passedCases = new Set(passes.map(({ result }) => result.case));
  const isWhole =
    unproven.chromas.length + unproven.depths.length === 0 &&
    entries.every(({ result }) => passedCases.has(result.case));
  const candidates = [
    ['uncovered', entries.length === 0],
    ['failed', sumOf(counts, [...FAILING, 'lost']) > 0],
    ['unjudged', passes.length === 0],
    ['partly', !isWhole],
  ] as const;
  return {
    topic,
    advertised,
    state: candidates.find(([, applies]) => applies)?.[0] ?? 'proven',
    counts,
    blamedElsewhere: entries.filter(isBlamedElsewhere).length,
    unproven,
    largestProven: largest && { width: largest.width, height: largest.height },
  };
}

/** Vulkan lists a profile once for each format. */
function joined(capabilities: readonly Capability[]): AdvertisedProfile['advertised'] {
  const [{ maxSize, maxLevel }] = capabilities as [Capability];
  const chromas = [...new Set(capabilities.flatMap((one) => one.chromas))].sort();
  const depths = [...new Set(capabilities.flatMap((one) => one.depths))].sort((a, b) => a - b);
  return { chromas, depths, maxSize, maxLevel };
}

export function claimsOf(
  capabilities: readonly Capability[],
  byTopic: ReadonlyMap<string, Placed[]>,
): AdvertisedProfile[] {
  const listed = groupBy(capabilities, (capability) => topicKey(topicOfCapability(capability)));
  const claims = [...listed].map(([key, all]) =>
    claimOf(topicOfCapability(all[0] as Capability), joined(all), byTopic.get(key) ?? []),
  );
  const extra = [...byTopic].flatMap(([key, entries]) => {
    const { topic } = entries[0] as Placed;
    const claim =
      listed.has(key) || !topic.codec || topic.name === BROKEN_STREAMS ? undefined : claimOf(topic, null, entries);
    return claim && claim.state !== 'unjudged' ? claim : [];
  });
  return [...claims, ...extra].sort((a, b) => compareTopics(a.topic, b.topic));
}
