import type { Case } from '../../model/case.ts';
import { CODECS, type Codec } from '../../model/codec.ts';
import type { Framework } from '../../model/framework.ts';
import type { Api, TargetRecord } from '../../model/target.ts';

/** Of each API's endings, the first is the decoder that our targets run, except as in `GSTREAMER_SOFTWARE`. */
const PROVIDERS: Readonly<Record<Framework, { name: string; endings: Partial<Record<Api, string[]>> }>> = {
  gstreamer: {
    name: 'GStreamer',
    endings: {
      software: ['-Libav', '-libvpx', '-libaom', '-dav1d', '-SW'],
      va: ['-VA', '-VAAPI'],
      vulkan: ['-Vulkan'],
      nvcodec: ['-NVDEC', '-NVDECSL'],
    },
  },
  ffmpeg: {
    name: 'FFmpeg',
    endings: { software: [''], va: ['-VAAPI'], vulkan: ['-Vulkan'], nvcodec: ['-CUDA', '-NVDEC'] },
  },
  command: { name: '', endings: {} },
};

const GSTREAMER_SOFTWARE: Readonly<Partial<Record<Codec, string>>> = {
  vp8: '-libvpx',
  vp9: '-libvpx',
  av1: '-libaom',
  mpeg2: '-SW',
};

/** Fluster's decoders of a codec with this target's API and framework. The first is the one that the target runs. */
export function flusterDecoders({ api, framework }: TargetRecord, codec: Codec): string[] {
  const { name, endings } = PROVIDERS[framework];
  const own = framework === 'gstreamer' && api === 'software' ? GSTREAMER_SOFTWARE[codec] : undefined;
  const ordered = new Set([...(own ? [own] : []), ...(endings[api] ?? [])]);
  return [...ordered].map((ending) => `${name}-${CODECS[codec].flusterName}${ending}`);
}

/** Fluster ignores case, and once ended GStreamer's decoders in `-Gst1.0`. */
export function plainDecoder(decoder: string): string {
  return decoder.toLowerCase().replace(/-gst1\.0$/, '');
}

/** Of `<decoder>@<vector>`, the one spelling under which it is looked up. Any other name is returned as it is. */
export function plainName(name: string): string {
  return isFlusterName(name) ? name.replace(/^[^@]+/, plainDecoder) : name;
}

export function isFlusterName(name: string): boolean {
  return /^[^/@]+@/.test(name);
}

/** What deqp-runner calls a decode case when Fluster runs it with this target's API and framework. */
export function flusterNames(target: TargetRecord, { id, codec }: Case): string[] {
  const [suite, , ...vector] = id.split('/');
  if (suite !== 'decode' || codec === undefined) return [];
  return flusterDecoders(target, codec).map((decoder) => `${decoder}@${vector.join('/')}`);
}
