// src/plans/decode: plans that decode, and the choice of a reference decoder.

import { demuxingOf } from '../../engine/streams/bitstream.ts';
import { temporalUnitsOf } from '../../media/temporal-units.ts';
import { CODECS, type Codec } from '../../model/codec.ts';
import type { Container } from '../../model/container.ts';
import { isBare } from '../../model/container.ts';
import type { AvInput, FeedItem, Observation, Plan } from '../../model/plan.ts';
import type { Bitstream } from '../../model/stream.ts';
import type { Target } from '../../model/target.ts';
import { driverOf } from '../../model/target.ts';
import { elementOf, Unsupported } from '../unsupported.ts';
import { decoderOf, whyNoDecoder } from './decoders.ts';

const GST_DEMUXERS: Readonly<Partial<Record<Container, string>>> = {
  ivf: 'ivfparse',
  mp4: 'qtdemux',
  matroska: 'matroskademux',
  mpegts: 'tsdemux',
  mpegps: 'mpegpsdemux',
  mxf: 'mxfdemux',
  flv: 'flvdemux',
  avi: 'avidemux',
};

/** av1parse cannot tell the two forms of a bare stream apart by itself. */
const GST_BARE_CAPS: Readonly<Partial<Record<Container, string>>> = {
  obu: 'video/x-av1,stream-format=obu-stream,alignment=byte',
  'obu-annexb': 'video/x-av1,stream-format=annexb,alignment=tu',
};

/** From a file's bytes to parsed frames. */
export function gstParseChain(target: Target, { container, codec }: Omit<Bitstream, 'file'>): string[] {
  if (!isBare(container) && !GST_DEMUXERS[container])
    throw new Unsupported(`Frameproof knows no GStreamer demuxer for ${container}`);
  const factories = [GST_DEMUXERS[container], CODECS[codec].gstParser];
  const elements = factories.flatMap((name) => (name ? elementOf(target, name) : []));
  const caps = GST_BARE_CAPS[container];
  return caps ? [caps, ...elements] : elements;
}

/** From parsed frames to raw ones: in system memory, unless `onDevice`. The decoder is named `name`. */
export function gstDecodeChain(
  target: Target,
  codec: Codec,
  name = 'decoder',
  onDevice = false,
  lacksIdr = false,
): string[] {
  const inSystemMemory = onDevice ? [] : ['video/x-raw'];
  if (target.decoders) {
    const configured = target.decoders[codec];
    if (!configured) throw new Unsupported(`the config gives this target no ${CODECS[codec].label} decoder`);
    return [configured, ...inSystemMemory];
  }
  const row = decoderOf(target, codec);
  if (!row) throw new Unsupported(whyNoDecoder(target, codec));
  const settings = Object.entries({ name, ...row.settings, ...(lacksIdr && row.settingsWithoutIdr) }).map(
    ([property, value]) => `${property}=${value}`,
  );
  const download = row.download && !onDevice ? [elementOf(target, row.download)] : [];
  return [[elementOf(target, row.name), ...settings].join(' '), ...download, ...inSystemMemory];
}

export function avInputOf(target: Target, bitstream: Bitstream): AvInput {
  const row = decoderOf(target, bitstream.codec);
  if (!row) throw new Unsupported(whyNoDecoder(target, bitstream.codec));
  const hardware = target.avDevice !== undefined;
  // FFmpeg asks Vulkan for film grain, whether or not the stream has any, unless it is told to export the grain.
  const lacksGrain = driverOf(target)?.capabilities.some((one) => one.codec === row.codec && one.filmGrain === false);
  const decoderOptions = { ...row.settings, ...(lacksGrain && { export_side_data: 'film_grain' }) };
  return { ...demuxingOf(bitstream), decoder: row.name, decoderOptions, hardware };
}

/**
 * Decodes a file to the track `out`. In GStreamer the source is named `source`. A command that writes raw frames also
 * needs `shapes` added. Throws `Unsupported`.
 */
export function planDecode(target: Target, bitstream: Bitstream, observe: Observation = {}): Plan {
  const { file, codec } = bitstream;
  switch (target.framework) {
    case 'gstreamer': {
      // Where the parser is missing too, the lack of a decoder is the better reason.
      const decoding = gstDecodeChain(target, codec, 'decoder', false, bitstream.lacksIdr);
      const chain = [...gstParseChain(target, bitstream), ...decoding];
      // av1parse takes each buffer of an Annex B stream for one temporal unit, and no element cuts a file into those.
      if (bitstream.container === 'obu-annexb') {
        const units = temporalUnitsOf(file).map((data): FeedItem => ({ kind: 'bytes', data }));
        const [caps = '', ...rest] = chain;
        const pipeline = ['appsrc name=source', ...rest, 'appsink name=out sync=false'].join(' ! ');
        const source: FeedItem[] = [{ kind: 'caps', caps }, ...units, { kind: 'eos' }];
        return { framework: 'gstreamer', pipeline, feeds: { source }, sinks: { out: observe } };
      }
      const pipeline = ['filesrc name=source', ...chain, 'appsink name=out sync=false'].join(' ! ');
      return { framework: 'gstreamer', pipeline, properties: { source: { location: file } }, sinks: { out: observe } };
    }
    case 'ffmpeg':
      return { framework: 'ffmpeg', device: target.avDevice, input: avInputOf(target, bitstream), observe };
    case 'command': {
      const { command } = target;
      // The one target without a framework or a command is the JPEG reference.
      if (!command) return { framework: 'none', source: { kind: 'jpeg', file }, observe };
      if (command.codecs && !command.codecs.includes(codec))
        throw new Unsupported(`the config does not list ${codec} among this command's codecs`);
      return { framework: 'command', command, input: file, observe };
    }
  }
}
