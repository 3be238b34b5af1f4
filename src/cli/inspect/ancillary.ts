// Timecodes in the ancillary data of MPEG-TS and MXF: which frame each belongs to, and which of them make one series.

import { firstOf, mismatch } from '../../checks/findings.ts';
import { type AncillaryUnit, hex, packetName, whyDamaged } from '../../media/timecode/ancillary.ts';
import { type Atc, isAtc, readAtc, UnreadableAtc } from '../../media/timecode/atc.ts';
import { readSt436 } from '../../media/timecode/st436.ts';
import { readSt2038 } from '../../media/timecode/st2038.ts';
import { formatTimecode, nominalRate } from '../../media/timecode/timecode.ts';
import type { Container } from '../../model/container.ts';
import type { Finding } from '../../model/finding.ts';
import type { FindingKind } from '../../model/finding-kinds.ts';
import type { Nanoseconds, Rational } from '../../model/time.ts';
import { groupBy } from '../../system/collections.ts';
import { countedPictures, framesByEditUnit, framesByPts, type Pictures, picturesAtPts } from './ancillary-frames.ts';
import type { LabelAt } from './breaks.ts';
import { type InspectedLabels, labelByStream } from './labels.ts';

export interface AncillaryData {
  carrier: 'st2038' | 'st436';
  /** Each with its sound timecode packets only. */
  units: AncillaryUnit[];
}

export interface AncillaryLabels {
  /** One for each series, the most exact first. */
  labellings: InspectedLabels[];
  /** Those that belong to no series. */
  breaks: Finding[];
}

interface AtcAt extends Atc {
  frame: number;
  time?: Nanoseconds;
  stream: number;
  line: number;
}

/** Undefined if the file has none. `videoPid` chooses among a transport stream's programs. */
export function readAncillaryData(file: string, container: Container, videoPid?: number): AncillaryData | undefined {
  const units: AncillaryUnit[] = [];
  const keep = (unit: AncillaryUnit): void => {
    const sound = unit.packets.filter((packet) => {
      const problem = whyDamaged(packet);
      if (problem) units.push({ ...unit, packets: [], damage: `${packetName(packet)}: ${problem}` });
      return !problem;
    });
    units.push({ ...unit, packets: sound.filter(isAtc) });
  };
  if (container === 'mpegts') readSt2038(file, videoPid, keep);
  if (container === 'mxf') readSt436(file, keep);
  return units.length > 0 ? { carrier: container === 'mxf' ? 'st436' : 'st2038', units } : undefined;
}

/** Without video, the ancillary data's own times stand for the frames. `editRate` is an MXF file's. */
export function picturesOf({ carrier, units }: AncillaryData, editRate: Rational | undefined): Pictures {
  const positions = units.flatMap(({ position }) => position ?? []);
  if (carrier === 'st2038') return picturesAtPts(positions);
  const count = positions.reduce((most, position) => Math.max(most, position + 1), 0);
  return countedPictures(count, editRate ?? { num: 30, den: 1 });
}

function streamName({ carrier }: AncillaryData, stream: number): string {
  return carrier === 'st2038' ? `PID ${hex(stream)}` : `element ${stream}`;
}

/** Above 30 fps, VITC1 and VITC2 take turns in one series. Below, each labels a field of every frame. */
function payloadName({ payload, bitstream, framesPerAddress }: Atc): string {
  if (payload === 'ATC_HFRTC') return bitstream ? `${payload} ${bitstream}` : payload;
  return payload !== 'ATC_LTC' && framesPerAddress > 1 ? 'ATC_VITC' : payload;
}

/** By name. A name gives the stream and the line only where they tell two series apart. */
function seriesOf(data: AncillaryData, found: readonly AtcAt[]): [string, AtcAt[]][] {
  const streams = groupBy(found, ({ stream }) => streamName(data, stream));
  const series = [...streams].flatMap(([stream, inStream]) =>
    [...groupBy(inStream, payloadName)].flatMap(([payload, alike]): [string, AtcAt[]][] => {
      const name = streams.size > 1 ? `${payload} in ${stream}` : payload;
      const sharesFrames = alike.some(
        ({ frame, line }, index) => alike[index - 1]?.frame === frame && alike[index - 1]?.line !== line,
      );
      return sharesFrames ? [...groupBy(alike, ({ line }) => `${name} on line ${line}`)] : [[name, alike]];
    }),
  );
  const rankOf = ([first]: AtcAt[]): number =>
    ['ATC_HFRTC', 'ATC_VITC1', 'ATC_VITC2', 'ATC_LTC'].indexOf(first?.payload ?? '');
  return series.sort(([, a], [, b]) => rankOf(a) - rankOf(b));
}

function addressOf({ timecode, framesPerAddress }: Atc): Atc['timecode'] {
  return { ...timecode, frames: timecode.frames - (timecode.frames % framesPerAddress) };
}

function sharesAddress(a: Atc | undefined, b: Atc | undefined): boolean {
  return a !== undefined && b !== undefined && formatTimecode(addressOf(a)) === formatTimecode(addressOf(b));
}

/**
 * Not every writer marks the second frame of a pair, and in LTC the same bit may be the polarity correction. Where it
 * is no mark, only the frames at which an address starts are labelled, and the rest are counted from them.
 */
function labelsOf(series: readonly AtcAt[]): LabelAt[] {
  const byFrame = new Map(series.map((one) => [one.frame, one]));
  const seconds = series.filter((one) => sharesAddress(one, byFrame.get(one.frame - 1)));
  const marked = seconds.filter(
    ({ frame, timecode }) => byFrame.get(frame - 1)?.timecode.frames === timecode.frames - 1,
  );
  const isExact = ({ payload, framesPerAddress }: Atc): boolean =>
    payload === 'ATC_HFRTC' ||
    framesPerAddress === 1 ||
    (seconds.length > 0 ? marked.length > 0.75 * seconds.length : payload !== 'ATC_LTC');
  const startsAddress = (one: AtcAt): boolean => {
    const { frame, framesPerAddress } = one;
    const isOverdue = sharesAddress(one, byFrame.get(frame - framesPerAddress));
    if (isOverdue || seconds.length === 0) return true;
    if (byFrame.has(frame - 1)) return !sharesAddress(one, byFrame.get(frame - 1));
    return sharesAddress(one, byFrame.get(frame + framesPerAddress - 1));
  };
  return series.flatMap((one): LabelAt[] => {
    const { frame, time, timecode } = one;
    if (isExact(one)) return [{ frame, time, label: timecode }];
    return startsAddress(one) ? [{ frame, time, label: addressOf(one) }] : [];
  });
}

/** A packet may be sent twice. */
function withoutCopies(series: readonly AtcAt[]): AtcAt[] {
  return series.filter(({ frame, timecode }, index) => {
    const before = series[index - 1];
    return before?.frame !== frame || formatTimecode(before.timecode) !== formatTimecode(timecode);
  });
}

function labelSeries(data: AncillaryData, name: string, series: AtcAt[], pictures: Pictures): InspectedLabels[] {
  const { rate, times } = pictures;
  const labelled = labelByStream(data.carrier, labelsOf(withoutCopies(series)), times.length, [rate]);
  if (!labelled) return [];
  const statedRate = ({ addressesPerSecond, framesPerAddress }: Atc): number => addressesPerSecond * framesPerAddress;
  const rateBreaks = series
    .filter((one) => statedRate(one) !== nominalRate(rate))
    .map((one) => {
      const values = { expected: nominalRate(rate), actual: statedRate(one) };
      return mismatch('timecode-rate-wrong', one.frame, 'the count of frames a second', values);
    });
  const breaks = [...firstOf(rateBreaks), ...labelled.breaks].map((one) => ({
    ...one,
    message: `${one.message} (${name})`,
  }));
  return [{ ...labelled, summary: { ...labelled.summary, payload: name }, breaks }];
}

export function labelByAncillaryData(data: AncillaryData, pictures: Pictures): AncillaryLabels {
  const frameAt = data.carrier === 'st2038' ? framesByPts(pictures) : framesByEditUnit(pictures);
  const found: AtcAt[] = [];
  const breaks: Finding[] = [];
  for (const { stream, position, packets, damage } of data.units) {
    const frame = position === undefined ? undefined : frameAt(position);
    const report = (kind: FindingKind, problem: string): void => {
      const place = frame === undefined ? 'at no frame' : `frame ${frame}`;
      breaks.push({ kind, message: `${place}: ancillary data in ${streamName(data, stream)}: ${problem}`, frame });
    };
    if (damage) report('ancillary-damaged', damage);
    for (const packet of packets) {
      try {
        const atc = readAtc(packet, pictures.rate);
        if (atc && frame !== undefined)
          found.push({ ...atc, frame, time: pictures.times[frame], stream, line: packet.line });
      } catch (error) {
        if (!(error instanceof UnreadableAtc)) throw error;
        report('timecode-unreadable', `${packetName(packet)}: ${error.message}`);
      }
    }
  }
  const timecodeUnits = data.units.filter(({ packets }) => packets.length > 0);
  const isAdrift = timecodeUnits.every(({ position }) => position === undefined || frameAt(position) === undefined);
  if (timecodeUnits.length > 0 && isAdrift) {
    const message = 'the ancillary data has timecodes, and none of them is at the time of a frame';
    breaks.push({ kind: 'timecode-out-of-step', message });
  }
  found.sort((a, b) => a.frame - b.frame);
  const labellings = seriesOf(data, found).flatMap(([name, series]) => labelSeries(data, name, series, pictures));
  return { labellings, breaks };
}
