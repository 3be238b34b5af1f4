import { checkDecodeTimes, formatTime, type Times, timesOf } from '../../checks/timing/times.ts';
import type { Engine } from '../../engine/engine.ts';
import type { AvFileInfo } from '../../engine/host/av/addon.ts';
import type { Timeline, TimelinePacket } from '../../engine/host/av/timeline.ts';
import { chooseTrack, demuxerOf } from '../../engine/streams/bitstream.ts';
import { headerFacts } from '../../engine/streams/headers.ts';
import type { Recognised } from '../../media/container.ts';
import type { TimecodeRun } from '../../media/timecode/file-window.ts';
import { readMovTimecodes } from '../../media/timecode/mov.ts';
import { readMxfTimecodes } from '../../media/timecode/mxf.ts';
import { formatTimecode, parseTimecode } from '../../media/timecode/timecode.ts';
import { CODEC_IDS, CODECS, codecWith } from '../../model/codec.ts';
import type { Container } from '../../model/container.ts';
import { isBare } from '../../model/container.ts';
import type { Finding } from '../../model/finding.ts';
import { frameTime, NANOSECOND_BASE, type Nanoseconds, type Rational } from '../../model/time.ts';
import { InputError } from '../../system/errors.ts';
import { type AncillaryLabels, labelByAncillaryData, picturesOf, readAncillaryData } from './ancillary.ts';
import { shownRate } from './ancillary-frames.ts';
import { type LabelAt, timeBreaks } from './breaks.ts';
import { type InspectedFrame, type Inspection, rateText, type TimecodeSource, WITHOUT_VIDEO } from './inspection.ts';
import { type InspectedLabels, labelByRuns, labelByStream, labelRateOf } from './labels.ts';

/** The whole file is decoded. */
const TIMEOUT_MS = 6 * 3600 * 1000;
/** Elsewhere the DTS is libavformat's guess. */
const STORES_DTS = new Set<Container>(['mp4', 'mpegts', 'mpegps']);
const STREAM_CARRIERS: Readonly<Record<string, TimecodeSource>> = { h264: 'h264-sei', h265: 'h265-sei', mpeg2: 'gop' };
const NO_ANCILLARY_DATA: AncillaryLabels = { labellings: [], breaks: [] };

function levelName(name: string, level: number | undefined): string | null {
  const codec = CODEC_IDS.find((id) => id === name);
  return codec && level !== undefined ? CODECS[codec].levelName(level) : null;
}

function codecName(avName: string): string {
  return codecWith('avName', avName) ?? avName;
}

function trackOf(file: string, container: Container): [TimecodeSource, TimecodeRun[]] {
  if (container === 'mxf') return ['mxf', readMxfTimecodes(file)];
  return ['tmcd', container === 'mp4' ? readMovTimecodes(file) : []];
}

/** Matroska has no timecode track, and by convention a tag. libavformat also makes one of a fragmented file's track. */
function tagRuns({ video, metadata, streams }: AvFileInfo, rates: readonly Rational[], at: Nanoseconds): TimecodeRun[] {
  const tags = [video?.metadata ?? {}, metadata, ...streams.map((stream) => stream.metadata)].flatMap(Object.entries);
  const [start] = tags.flatMap(([name, text]) => (/^timecode(-\w+)?$/i.test(name) && parseTimecode(text)) || []);
  return start ? [{ start, rate: labelRateOf([{ frame: 0, label: start }], rates), at, frameCount: 0 }] : [];
}

function damageBreaks(packets: readonly (TimelinePacket | undefined)[]): Finding[] {
  return packets.flatMap((packet, frame) =>
    packet?.isDamaged ? [{ kind: 'timecode-unreadable', message: `frame ${frame}: its headers end early`, frame }] : [],
  );
}

function frameRows(
  { frames }: Timeline,
  times: readonly Times[],
  labellings: readonly InspectedLabels[],
  ancillary: InspectedLabels | undefined,
): InspectedFrame[] {
  const text = (time: Nanoseconds | undefined): string | null => (time === undefined ? null : formatTime(time));
  return frames.map(({ keyframe, pictureType }, frame) => {
    const labelBy = ({ labels }: InspectedLabels): string | null =>
      labels[frame] ? formatTimecode(labels[frame]) : null;
    const [timecode, streamTimecode] = labellings.map(labelBy);
    const ancillaryTimecode = ancillary && labelBy(ancillary);
    const { time, decodeTime, duration } = times[frame] ?? {};
    const type = pictureType === '?' ? null : pictureType;
    return {
      pts: text(time),
      dts: text(decodeTime),
      duration: text(duration),
      keyframe,
      pictureType: type,
      timecode: labellings.length > 0 ? (timecode ?? null) : (ancillaryTimecode ?? null),
      streamTimecode,
      ancillaryTimecode: labellings.length > 0 ? ancillaryTimecode : undefined,
    };
  });
}

function describe(file: string, container: Container, timeline: Timeline, info: AvFileInfo): Inspection {
  const { frames, decoder } = timeline;
  const codec = codecName(info.video?.codec ?? '');
  const hasNoTimes = isBare(container);
  const stated = [hasNoTimes ? undefined : info.video?.averageRate, decoder?.frameRate];
  const rates = stated.flatMap((one) => (one && one.num > 0 && one.den > 0 ? [one] : []));
  const [rate] = rates;
  const timeBase = info.video?.timeBase ?? NANOSECOND_BASE;
  const stored = (packet: TimelinePacket): Times => timesOf(packet, { timeBase });
  const packets = frames.map(({ packet }) => timeline.packets[packet ?? -1]);
  const times = packets.map((packet, frame): Times => {
    if (!hasNoTimes) return packet ? stored(packet) : {};
    return rate ? { time: frameTime(frame, rate), duration: frameTime(1, rate) } : {};
  });
  const shown = times.map(({ time }) => time);
  const carried = packets.flatMap((packet, frame): LabelAt[] =>
    packet?.labels[0] ? [{ frame, time: hasNoTimes ? undefined : shown[frame], label: packet.labels[0] }] : [],
  );
  const [carrier, runs] = trackOf(file, container);
  const origin = shown[0] ?? 0n;
  const onTrack = shown.map((time, frame) => time ?? (rate && origin + frameTime(frame, rate)));
  // Without an edit list, reordering delays every picture, though the track is meant to start with the first.
  const isDelayed = carrier === 'mxf' || (times[0]?.decodeTime === 0n && runs[0]?.at === 0n);
  const placed = isDelayed ? runs.map((run) => ({ ...run, at: run.at + origin })) : runs;
  const labellings = [
    labelByRuns(carrier, placed, onTrack) ?? labelByRuns('tag', tagRuns(info, rates, origin), onTrack),
    labelByStream(STREAM_CARRIERS[codec] ?? 'tag', carried, frames.length, rates.toReversed()),
  ].filter((one) => one !== undefined);
  const data = readAncillaryData(file, container, info.video?.id);
  const firstStored = timeline.packets
    .map(stored)
    .reduce((least, { time }) => (time !== undefined && time < least ? time : least), origin);
  const ancillary = data
    ? labelByAncillaryData(data, { times: onTrack, rate: shownRate(onTrack, rates), origin: firstStored })
    : NO_ANCILLARY_DATA;
  const all = [...labellings, ...ancillary.labellings];
  const shapes = new Map(
    frames.map(({ width, height, format }) => [`${width}x${height} ${format}`, { width, height, format }]),
  );
  const breaks = [
    ...timeBreaks(shown),
    ...(STORES_DTS.has(container) ? checkDecodeTimes(timeline.packets.map(stored)) : []),
    ...all.flatMap((labelling) => labelling.breaks),
    ...ancillary.breaks,
    ...damageBreaks(packets),
  ];
  return {
    container,
    ...WITHOUT_VIDEO,
    codec,
    profile: decoder?.profile ?? null,
    level: levelName(codec, decoder?.level),
    ...shapes.values().next().value,
    shapes: [...shapes.values()],
    frameCount: frames.length,
    frameRate: rate ? rateText(rate) : null,
    interlaced: frames.some(({ interlaced }) => interlaced),
    filmGrain: codec === 'av1' && frames.some(({ filmGrain }) => filmGrain),
    startTimecode: all[0]?.summary.start ?? null,
    timecodes: all.map(({ summary }) => summary),
    areTimesCounted: hasNoTimes && rate !== undefined,
    breaks: breaks.sort((a, b) => (a.frame ?? 0) - (b.frame ?? 0)),
    frames: frameRows(timeline, times, labellings, ancillary.labellings[0]),
  };
}

function describeWithoutVideo(file: string, container: Container, info: AvFileInfo): Inspection {
  const rates = info.streams.map(({ averageRate }) => averageRate).filter(({ num, den }) => num > 0 && den > 0);
  const [carrier, runs] = trackOf(file, container);
  const own = labelByRuns(carrier, runs, []) ?? labelByRuns('tag', tagRuns(info, rates, 0n), []);
  const data = readAncillaryData(file, container);
  const timeBase = info.streams.find(({ codec }) => !codec.startsWith('pcm_'))?.timeBase;
  const editRate = timeBase ? { num: timeBase.den, den: timeBase.num } : runs[0]?.rate;
  const ancillary = data ? labelByAncillaryData(data, picturesOf(data, editRate)) : NO_ANCILLARY_DATA;
  const all = [...(own ? [own] : []), ...ancillary.labellings];
  const breaks = [...all.flatMap((labelling) => labelling.breaks), ...ancillary.breaks];
  if (all.length === 0 && breaks.length === 0) throw new InputError(`${file}: has no video and no timecode`);
  const timecodes = all.map(({ summary }) => summary);
  return { container, ...WITHOUT_VIDEO, startTimecode: timecodes[0]?.start ?? null, timecodes, breaks };
}

export async function inspectVideo(
  engine: Engine,
  file: string,
  found: Recognised,
  askedTrack?: number,
): Promise<Inspection> {
  const { container } = found;
  const demuxer = demuxerOf(found);
  const info = await engine.call('avDescribeFile', { file, demuxer });
  const tracks = info.streams.filter(({ isVideo }) => isVideo);
  const track = chooseTrack(file, tracks, askedTrack);
  if (!info.video && !isBare(container)) return describeWithoutVideo(file, container, info);
  const timeline = await engine.call('avTimeline', { file, demuxer, track }, { timeoutMs: TIMEOUT_MS });
  if (timeline.frames.length === 0) {
    const cause = timeline.messages[0]?.text;
    throw new InputError(`${file}: no frame of it decodes in software${cause ? ` (${cause})` : ''}; it may be damaged`);
  }
  const videoTracks = tracks.map(({ codec, width, height, isDefault }) => ({
    codec: codecName(codec),
    width,
    height,
    isDefault,
  }));
  const inspection = {
    ...describe(file, container, timeline, timeline.file ?? info),
    ...(tracks.length > 1 && { track, videoTracks }),
  };
  const facts = inspection.codec === 'av1' ? await headerFacts(engine, { file, container, track, codec: 'av1' }) : {};
  return facts.declaresGrain ? { ...inspection, filmGrain: true } : inspection;
}
