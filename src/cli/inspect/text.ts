import { CODEC_IDS, CODECS } from '../../model/codec.ts';
import { shapeText } from '../../model/picture.ts';
import { CARRIER_LABELS, type Inspection } from './inspection.ts';

/** Of a longer file, only the frames near its ends and its first breaks are listed, unless all are asked for. */
const MAX_FRAMES = 120;
const FRAMES_AT_EACH_END = 10;
const MAX_BREAKS = 20;
const NEXT_LINE = `\n${' '.repeat(11)}`;

function summaryLines(found: Inspection): string[] {
  const labels = Object.fromEntries(CODEC_IDS.map((codec) => [codec, CODECS[codec].label]));
  const timecodes = found.timecodes.map(({ carrier, payload, start, end, rate }) => {
    const source = [CARRIER_LABELS[carrier], payload].filter(Boolean).join(', ');
    return `${start} to ${end} at ${rate} fps (${source})`;
  });
  const tracks = (found.videoTracks ?? []).map(({ codec, width, height, isDefault }, track) => {
    const marks = [
      isDefault && ', the default',
      track === found.track ? ' (shown here)' : ` (--track ${track} shows it)`,
    ];
    return `${track}: ${labels[codec] ?? codec} ${width}x${height}${marks.filter(Boolean).join('')}`;
  });
  const rows = {
    Container: found.container,
    Tracks: tracks.length > 0 && [`${tracks.length} video tracks`, ...tracks].join(NEXT_LINE),
    Codec: found.codec && (labels[found.codec] ?? found.codec),
    Profile: found.profile,
    Level: found.level,
    Pictures: found.shapes.map(shapeText).join(', then '),
    Frames: found.frameCount && `${found.frameCount}${found.frameRate ? ` at ${found.frameRate} fps` : ''}`,
    Tools: [found.interlaced && 'interlace', found.filmGrain && 'film grain'].filter(Boolean).join(', '),
    Times: found.areTimesCounted && 'none in the file; counted from the frame rate',
    Timecode: timecodes.join(NEXT_LINE) || 'none',
    Breaks: String(found.breaks.length || 'none'),
  };
  return Object.entries(rows).flatMap(([name, value]) => (value ? `${name.padEnd(10)} ${value}` : []));
}

function tableLines({ frames, breaks }: Inspection, isListed: (frame: number) => boolean): string[] {
  const flags = new Map<number | undefined, string[]>();
  for (const { frame, kind } of breaks) flags.set(frame, [...(flags.get(frame) ?? []), kind]);
  const header = ['Frame', 'Type', 'PTS', 'DTS', 'Duration', 'Timecode', 'In stream', 'Ancillary', 'Break'];
  const rows = frames.flatMap(({ pictureType, keyframe, pts, dts, duration, ...labels }, frame) => {
    if (!isListed(frame)) return isListed(frame - 1) ? [['...']] : [];
    const type = pictureType && `${pictureType}${keyframe ? ' key' : ''}`;
    const timecodes = [labels.timecode, labels.streamTimecode, labels.ancillaryTimecode];
    return [[String(frame), type, pts, dts, duration, ...timecodes, flags.get(frame)?.join(', ')]];
  });
  const columns = header.flatMap((title, column) => {
    const width = rows.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0);
    return width > 0 ? [{ column, width: Math.max(width, title.length) }] : [];
  });
  return [header, ...rows].map((row) =>
    columns
      .map(({ column, width }) => (row[column] ?? '').padEnd(width))
      .join('  ')
      .trimEnd(),
  );
}

export function inspectionText(found: Inspection, listsAll = false): string {
  const count = found.frames.length;
  const breaks = listsAll ? found.breaks : found.breaks.slice(0, MAX_BREAKS);
  const isWhole = listsAll || count <= MAX_FRAMES;
  const isListed = (frame: number): boolean =>
    isWhole ||
    Math.min(frame, count - 1 - frame) < FRAMES_AT_EACH_END ||
    breaks.some((one) => Math.abs((one.frame ?? Infinity) - frame) <= 1);
  const sections = [
    [...summaryLines(found), ...breaks.map(({ kind, message }) => `  ${message} [${kind}]`)],
    count > 0 ? tableLines(found, isListed) : [],
    isWhole && breaks.length === found.breaks.length ? [] : ['--frames lists every frame and every break.'],
  ];
  return sections.flatMap((lines) => (lines.length > 0 ? lines.join('\n') : [])).join('\n\n');
}
