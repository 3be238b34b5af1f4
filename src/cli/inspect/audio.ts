// Finds LTC in a WAV file, or in samples with no header at all.

import { formatTime } from '../../checks/timing/times.ts';
import { type FileWindow, withFile } from '../../media/timecode/file-window.ts';
import { LtcReader, type LtcWord } from '../../media/timecode/ltc.ts';
import { formatTimecode, framesBetween, whyInvalid } from '../../media/timecode/timecode.ts';
import { type Nanoseconds, type Rational, SECOND } from '../../model/time.ts';
import { median, sum } from '../../system/collections.ts';
import { InputError } from '../../system/errors.ts';
import { type Inspection, WITHOUT_VIDEO } from './inspection.ts';
import { labelByStream } from './labels.ts';

const CHUNK_SAMPLES = 65536;
/** A file with no header is tried in every layout, so only this much of it. */
const TRIAL_BYTES = 2 ** 20;
const PCM = 1;
const FLOAT = 3;
const EXTENSIBLE = 0xfffe;
const LTC_RATES: readonly Rational[] = [
  { num: 24000, den: 1001 },
  { num: 24, den: 1 },
  { num: 25, den: 1 },
  { num: 30000, den: 1001 },
  { num: 30, den: 1 },
];

const ENCODINGS = {
  u8: { bytes: 1, read: (data: Buffer, at: number) => data.readUInt8(at) },
  s16: { bytes: 2, read: (data: Buffer, at: number) => data.readInt16LE(at) },
  s24: { bytes: 3, read: (data: Buffer, at: number) => data.readIntLE(at, 3) },
  s32: { bytes: 4, read: (data: Buffer, at: number) => data.readInt32LE(at) },
  f32: { bytes: 4, read: (data: Buffer, at: number) => data.readFloatLE(at) || 0 },
  f64: { bytes: 8, read: (data: Buffer, at: number) => data.readDoubleLE(at) || 0 },
};
type SampleFormat = keyof typeof ENCODINGS;

interface AudioLayout {
  encoding: SampleFormat;
  channels: number;
  start: number;
  end: number;
  sampleRate?: number;
}

export function isWav(head: Buffer): boolean {
  return ['RIFF', 'RF64', 'BW64'].includes(head.toString('latin1', 0, 4)) && head.toString('latin1', 8, 12) === 'WAVE';
}

function wavLayout(file: string, window: FileWindow): AudioLayout {
  let format: Buffer | undefined;
  for (let at = 12; at + 8 <= window.size; ) {
    const header = window.read(at, 8);
    const id = header.toString('latin1', 0, 4);
    const size = header.readUInt32LE(4);
    at += 8;
    if (id === 'fmt ') format = window.read(at, Math.min(size, 40));
    if (id === 'data' && format) {
      const tag = format.readUInt16LE(format.readUInt16LE() === EXTENSIBLE ? 24 : 0);
      const bits = format.readUInt16LE(14);
      const encoding = `${tag === FLOAT ? 'f' : bits === 8 ? 'u' : 's'}${bits}`;
      if ((tag !== PCM && tag !== FLOAT) || !(encoding in ENCODINGS))
        throw new InputError(`${file}: its audio is not PCM (format ${tag}, ${bits} bits); convert it to 16-bit PCM`);
      // A recorder that was cut off, a pipe and RF64 all leave the size open.
      const end = size === 0 || size === 0xffffffff ? window.size : Math.min(at + size, window.size);
      const sampleRate = format.readUInt32LE(4) || undefined;
      return { encoding: encoding as SampleFormat, channels: format.readUInt16LE(2), start: at, end, sampleRate };
    }
    at += size + (size % 2);
  }
  throw new InputError(`${file}: the WAV file has no audio; it may be damaged`);
}

function* samplesOf(
  window: FileWindow,
  { encoding, channels, start, end }: AudioLayout,
  channel: number,
): Generator<Float64Array> {
  const { bytes, read } = ENCODINGS[encoding];
  const stride = bytes * channels;
  for (let at = start; at < end; at += CHUNK_SAMPLES * stride) {
    const data = window.read(at, Math.min(CHUNK_SAMPLES * stride, end - at));
    const samples = new Float64Array(Math.floor(data.length / stride));
    for (let index = 0; index < samples.length; index++) samples[index] = read(data, index * stride + channel * bytes);
    yield samples;
  }
}

/** Those of the channel that has most. */
function wordsOf(window: FileWindow, layout: AudioLayout): LtcWord[] {
  let best: LtcWord[] = [];
  for (let channel = 0; channel < layout.channels; channel++) {
    const reader = new LtcReader();
    for (const samples of samplesOf(window, layout, channel)) reader.add(samples);
    if (reader.finish().length > best.length) best = reader.words;
  }
  return best;
}

/** Any bytes may hold one word by chance, but not two that follow each other. */
function runningWords(words: readonly LtcWord[]): number {
  const rate = { num: 30000, den: 1001 };
  return words.filter(({ timecode }, index) => {
    const before = words[index - 1]?.timecode;
    return before && !whyInvalid(before, rate) && framesBetween(before, timecode, rate) === 1;
  }).length;
}

function rawLayout(window: FileWindow, sampleRate: number | undefined): AudioLayout | undefined {
  const trials = (['u8', 's16', 's24', 's32', 'f32'] as const).flatMap((encoding) =>
    [1, 2].map((channels) => {
      const layout = { encoding, channels, start: 0, end: window.size, sampleRate };
      return { layout, score: runningWords(wordsOf(window, { ...layout, end: Math.min(window.size, TRIAL_BYTES) })) };
    }),
  );
  const [best] = trials.sort((a, b) => b.score - a.score);
  return best?.score ? best.layout : undefined;
}

function inspectionOf(container: Inspection['container'], words: readonly LtcWord[], sampleRate?: number): Inspection {
  const wordLength =
    median(
      words.map(({ from, to }) => to - from),
      'upper',
    ) || 1;
  const timeOf = (samples: number): Nanoseconds | undefined =>
    sampleRate ? (BigInt(Math.round(samples)) * SECOND) / BigInt(sampleRate) : undefined;
  const text = (time: Nanoseconds | undefined): string | null => (time === undefined ? null : formatTime(time));
  const usual = words.map(({ from, to }) => to - from).filter((length) => Math.abs(length / wordLength - 1) < 0.01);
  const speed = ((sampleRate ?? 0) * usual.length) / sum(usual);
  const isDropping = words.filter(({ timecode }) => timecode.dropFrame).length > words.length / 2;
  const nearest = LTC_RATES.filter(({ num }) => sampleRate && (!isDropping || num === 30000)).sort(
    (a, b) => Math.abs(a.num / a.den - speed) - Math.abs(b.num / b.den - speed),
  );
  const carried = words.map(({ timecode }, frame) => ({ frame, label: timecode }));
  const found = labelByStream('ltc', carried, words.length, nearest);
  if (!found) return { container, ...WITHOUT_VIDEO };
  const frames = words.map(({ timecode, from, to }) => ({
    pts: text(timeOf(Math.max(from, 0))),
    dts: null,
    duration: text(timeOf(to - from)),
    keyframe: null,
    pictureType: null,
    timecode: formatTimecode(timecode),
  }));
  const { summary, breaks } = found;
  return { container, ...WITHOUT_VIDEO, startTimecode: summary.start, timecodes: [summary], breaks, frames };
}

export function inspectWav(file: string): Inspection {
  return withFile(file, 'WAV header', (window) => {
    const layout = wavLayout(file, window);
    return inspectionOf('wav', wordsOf(window, layout), layout.sampleRate);
  });
}

/** Undefined unless the bytes hold LTC. Without a sample rate, its words have no times. */
export function inspectRawAudio(file: string, sampleRate: number | undefined): Inspection | undefined {
  return withFile(file, 'audio', (window) => {
    const layout = rawLayout(window, sampleRate);
    return layout && inspectionOf('raw-audio', wordsOf(window, layout), sampleRate);
  });
}
