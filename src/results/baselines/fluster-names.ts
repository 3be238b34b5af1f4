import type { Case } from '../../model/case.ts';
import { CODECS } from '../../model/codec.ts';
import type { Framework } from '../../model/framework.ts';
import type { Api, TargetRecord } from '../../model/target.ts';

const PROVIDERS: Readonly<Record<Framework, { name: string; endings: Partial<Record<Api, string[]>> }>> = {
  gstreamer: {
    name: 'GStreamer',
    endings: {
      software: ['-Libav', '-libvpx', '-libaom', '-dav1d'],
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

/** Of `<decoder>@<vector>`, the one spelling under which it is looked up. Any other name is returned as it is. */
export function plainName(name: string): string {
  return isFlusterName(name)
    ? name.replace(/-Gst1\.0@/i, '@').replace(/^[^@]+/, (decoder) => decoder.toLowerCase())
    : name;
}

export function isFlusterName(name: string): boolean {
  return /^[^/@]+@/.test(name);
}

/** What deqp-runner calls a decode case when Fluster runs it with this target's API and framework. */
export function flusterNames({ api, framework }: TargetRecord, { id, codec }: Case): string[] {
  const [suite, , ...vector] = id.split('/');
  if (suite !== 'decode' || codec === undefined) return [];
  const { name, endings } = PROVIDERS[framework];
  const label = CODECS[codec].flusterName;
  return (endings[api] ?? []).map((ending) => `${name}-${label}${ending}@${vector.join('/')}`);
}
