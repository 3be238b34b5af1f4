// `{decoder:h264}` and its kin: what each stands for on a target.
import { CODEC_IDS, type Codec } from '../../../src/model/codec.ts';
import type { Api, Target } from '../../../src/model/target.ts';
import { compositorOf } from '../../../src/plans/compositors.ts';
import { gstDecodeChain } from '../../../src/plans/decode/decode.ts';
import { DECODERS } from '../../../src/plans/decode/decoders.ts';
import { layoutOf } from '../../../src/plans/encode/layouts.ts';
import { GST_MEMORIES, gstEncodeChain } from '../../../src/plans/encode/plan-gst.ts';
import { elementOf, Unsupported } from '../../../src/plans/unsupported.ts';
import { didYouMean } from '../../../src/system/suggest.ts';
import { ScenarioError } from './errors.ts';
import { type Element, elementsOf, type Part, parsePipeline } from './pipeline.ts';

const KNOWN = [
  ...CODEC_IDS.flatMap((codec) => [`{decoder:${codec}}`, `{encoder:${codec}}`]),
  ...['{compositor}', '{upload}', '{download}', '{after-decoder}'],
];

/** Elements that take raw video to each API's memory, and back. */
const TRANSFERS: Readonly<Partial<Record<Api, { upload: string; download: string }>>> = {
  va: { upload: 'vapostproc', download: 'vapostproc' },
  vulkan: { upload: 'vulkanupload', download: 'vulkandownload' },
  nvcodec: { upload: 'cudaupload', download: 'cudadownload' },
};

export interface Placeholder {
  role: 'decoder' | 'encoder' | 'compositor' | 'upload' | 'download' | 'after-decoder';
  codec?: Codec;
}

export function checkPlaceholder(factory: string): void {
  if (!factory.startsWith('{') || KNOWN.includes(factory)) return;
  const hint = /^\{(de|en)coder\}$/.test(factory)
    ? `; name the codec, as in ${factory.replace('}', ':h264}')}`
    : didYouMean(factory, KNOWN);
  throw new ScenarioError(`unknown placeholder ${factory}${hint}`);
}

export function placeholderOf(factory: string): Placeholder | undefined {
  const [role, codec] = factory.slice(1, -1).split(':');
  return KNOWN.includes(factory) ? ({ role, codec } as Placeholder) : undefined;
}

function chainOf(target: Target, { role, codec = 'h264' }: Placeholder, name: string): string[] {
  const transfer = TRANSFERS[target.api];
  switch (role) {
    case 'decoder':
      return gstDecodeChain(target, codec, name);
    case 'encoder': {
      const layout = layoutOf('gstreamer', target.api, 'yuv420p');
      return ['videoconvert', `video/x-raw,format=${layout}`, ...gstEncodeChain(target, { codec }, name)];
    }
    case 'compositor': {
      const row = compositorOf(target, 'mix');
      if (!row || row.takesOverlays) throw new Unsupported('GStreamer has no compositor of streams for this target');
      return [elementOf(target, row.name)];
    }
    case 'after-decoder': {
      const download = DECODERS.find((row) => row.api === target.api && row.download)?.download;
      return [download ? elementOf(target, download) : 'identity'];
    }
    case 'upload':
      return transfer ? [elementOf(target, transfer.upload), GST_MEMORIES[target.api].caps] : ['identity'];
    case 'download':
      return transfer ? [elementOf(target, transfer.download), 'video/x-raw'] : ['identity'];
  }
}

/** The parts that take an element's place on a target, and the one of them that gets its properties. */
export function resolve(target: Target, element: Element, spareName: string): { parts: Part[]; main: Element } {
  const placeholder = placeholderOf(element.factory);
  if (!placeholder) {
    const main = { ...element, factory: target.offers[element.factory] ?? element.factory };
    return { parts: [main], main };
  }
  const parts = parsePipeline(chainOf(target, placeholder, spareName).join(' ! '));
  const elements = elementsOf(parts);
  const main = elements.find(({ properties }) => properties.name === spareName) ?? elements[0] ?? element;
  Object.assign(main.properties, element.properties);
  // Caps can neither end a chain that other caps go on, nor be told apart from what follows them.
  const last = parts.at(-1);
  if (typeof last === 'string') parts.splice(-1, 1, { factory: 'capsfilter', properties: { caps: `"${last}"` } });
  return { parts, main };
}
