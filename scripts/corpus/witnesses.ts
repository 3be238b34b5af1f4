// Decoders run as their own programs, so that no answer passes through the code that it will be used to test.
import fs from 'node:fs';
import { $ } from 'zx';
import type { PixelFormat } from '../../src/model/picture.ts';
import { FFMPEG, reconstructionOf } from './encode.ts';
import type { Recipe } from './recipes.ts';

export interface Witness {
  name: string;
  /** Writes all frames, in canonical form, to the output file. */
  decode(clip: string, output: string, recipe: Recipe): Promise<unknown>;
}

/** djpeg gives chroma only after converting it to RGB. */
export function comparedFormatOf({ codec, format }: Recipe): PixelFormat {
  return codec === 'jpeg' ? 'gray' : format;
}

/** The clip without its container, for decoders that read none. */
async function bare(clip: string, { codec, container }: Recipe): Promise<string> {
  if (container !== 'mp4' && container !== 'matroska' && container !== 'mpegts') return clip;
  const file = `${clip}.${codec === 'mpeg2' ? 'm2v' : codec.startsWith('h26') ? codec : 'ivf'}`;
  await $`${FFMPEG} -i ${clip} -c copy ${file}`;
  return file;
}

function gstreamer(name: string, elements: string): Witness {
  return {
    name,
    async decode(clip, output, recipe) {
      const source = `location=${await bare(clip, recipe)}`;
      await $`gst-launch-1.0 -q filesrc ${source} ! ${elements.split(' ')} ! filesink location=${output}`;
    },
  };
}

const LIBAVCODEC: Witness = {
  name: 'libavcodec',
  decode(clip, output, recipe) {
    const luma = comparedFormatOf(recipe) === 'gray' ? ['-vf', 'extractplanes=y'] : [];
    return $`${FFMPEG} -flags unaligned -i ${clip} ${luma} -fps_mode passthrough -noautoscale -f rawvideo ${output}`;
  },
};

function reconstruction(encoder: string): Witness {
  return {
    name: `${encoder}'s own reconstruction`,
    decode: (clip, output) => fs.promises.copyFile(reconstructionOf(clip), output),
  };
}

const LIBDE265: Witness = {
  name: 'libde265',
  decode: async (clip, output, recipe) => $`libde265-dec265 -q -t 0 -o ${output} ${await bare(clip, recipe)}`,
};

const LIBVPX: Witness = {
  name: 'libvpx',
  async decode(clip, output, recipe) {
    await $`vpxdec ${recipe.codec === 'vp8' ? '--i420' : '--rawvideo'} -o ${output} ${await bare(clip, recipe)}`;
  },
};

const LIBAOM: Witness = {
  name: 'libaom',
  async decode(clip, output, recipe) {
    const form = recipe.container === 'obu-annexb' ? ['--annexb'] : [];
    await $`aomdec --rawvideo ${form} -o ${output} ${await bare(clip, recipe)}`;
  },
};

const DAV1D: Witness = {
  name: 'dav1d',
  decode: async (clip, output, recipe) =>
    $`dav1d -q --threads 1 --muxer yuv -o ${output} -i ${await bare(clip, recipe)}`,
};

const LIBJPEG: Witness = {
  name: 'libjpeg-turbo (luma)',
  async decode(clip, output) {
    await $`djpeg -grayscale -outfile ${output}.pgm ${clip}`;
    const pgm = fs.readFileSync(`${output}.pgm`);
    fs.writeFileSync(output, pgm.subarray(pgm.indexOf('\n255\n') + 5));
  },
};

/** Two decoders that share no code. */
export function witnessesOf({ codec, beyondOpenH264, encoder }: Recipe): [Witness, Witness] {
  switch (codec) {
    case 'h264':
      return [LIBAVCODEC, beyondOpenH264 ? reconstruction('x264') : gstreamer('OpenH264', 'h264parse ! openh264dec')];
    case 'h265':
      return [LIBAVCODEC, encoder === 'x265' ? reconstruction('x265') : LIBDE265];
    case 'h266':
      return [LIBAVCODEC, reconstruction('VVenC')];
    case 'vp8':
    case 'vp9':
      return [LIBAVCODEC, LIBVPX];
    case 'av1':
      return [DAV1D, LIBAOM];
    case 'mpeg2':
      return [LIBAVCODEC, gstreamer('libmpeg2', 'mpegvideoparse ! mpeg2dec')];
    case 'jpeg':
      return [LIBAVCODEC, LIBJPEG];
  }
}
