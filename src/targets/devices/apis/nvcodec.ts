import type { Codec } from '../../../model/codec.ts';
import { rowsOfAllCodecs } from '../../../model/codec.ts';
import type { Capability } from '../../../model/device.ts';
import type { Chroma } from '../../../model/picture.ts';
import type { NvdecAnswer, NvdecQuery, NvencCodec } from '../../../model/probe.ts';
import { type Advertised, foldCapabilities, formatsOf, limitsOf, type ProfileRow } from './capabilities.ts';

/** `cudaVideoCodec`, which has no H.266. */
const DECODER_IDS: Readonly<Record<Codec, number>> = {
  mpeg2: 1,
  h264: 4,
  jpeg: 5,
  h265: 8,
  vp8: 9,
  vp9: 10,
  av1: 11,
  h266: -1,
};
/** In the order of `cudaVideoChromaFormat`. */
const CHROMAS: readonly Chroma[] = ['400', '420', '422', '444'];
const ENCODER_GUIDS: Readonly<Record<number, Codec>> = { 1808279394: 'h264', 2030886024: 'h265', 171254409: 'av1' };

/** NVIDIA's API speaks of formats only. A profile counts as advertised where a format that needs it is. */
const PROFILES = rowsOfAllCodecs<ProfileRow>({
  h264: [
    { profile: 'Constrained Baseline', chromas: ['420'], depths: [8] },
    { profile: 'Main', chromas: ['420'], depths: [8] },
    { profile: 'High', chromas: ['400', '420'], depths: [8] },
    { profile: 'High 10', chromas: ['420'], depths: [10] },
    { profile: 'High 4:2:2', chromas: ['422'], depths: [8, 10] },
    { profile: 'High 4:4:4 Predictive', chromas: ['444'], depths: [8, 10] },
  ],
  h265: [
    { profile: 'Main', chromas: ['420'], depths: [8] },
    { profile: 'Main 10', chromas: ['420'], depths: [10] },
    { profile: 'Rext', chromas: ['420'], depths: [12] },
    { profile: 'Rext', chromas: ['400', '422', '444'], depths: [8, 10, 12] },
  ],
  h266: [],
  vp8: [{ profile: 'Version 0-3', chromas: ['420'], depths: [8] }],
  vp9: [
    { profile: 'Profile 0', chromas: ['420'], depths: [8] },
    { profile: 'Profile 2', chromas: ['420'], depths: [10, 12] },
  ],
  av1: [{ profile: 'Main', chromas: ['400', '420'], depths: [8, 10] }],
  mpeg2: [
    { profile: 'Simple', chromas: ['420'], depths: [8] },
    { profile: 'Main', chromas: ['420'], depths: [8] },
  ],
  jpeg: [{ profile: 'Baseline', chromas: CHROMAS, depths: [8] }],
});

const SUBJECTS = PROFILES.flatMap((row) =>
  formatsOf(row).map((format) => ({ codec: row.codec, profile: row.profile, ...format })),
);

export const NVDEC_QUERIES: NvdecQuery[] = SUBJECTS.map(({ codec, chroma, depth }) => ({
  codec: DECODER_IDS[codec],
  chroma: CHROMAS.indexOf(chroma),
  depth,
}));

/** `answers` are those to `NVDEC_QUERIES`. */
export function nvdecCapabilities(answers: readonly NvdecAnswer[]): Capability[] {
  const advertised = SUBJECTS.flatMap((subject, index): Advertised[] => {
    const answer = answers[index];
    if (!answer) return [];
    const found: Advertised = {
      operation: 'decode',
      ...subject,
      ...limitsOf('decode', answer),
      maxMacroblocks: answer.maxMacroblocks,
    };
    // A 10-bit profile also allows 8-bit streams.
    return subject.profile.endsWith(' 10') ? [found, { ...found, depth: 8 }] : [found];
  });
  return foldCapabilities(advertised);
}

export function nvencCapabilities(codecs: readonly NvencCodec[]): Capability[] {
  const advertised = codecs.flatMap((found) =>
    SUBJECTS.filter(
      ({ codec, chroma, depth }) =>
        codec === ENCODER_GUIDS[found.guid] &&
        (chroma === '420' || (chroma === '444' && found.has444)) &&
        (depth === 8 || (depth === 10 && found.has10Bit)),
    ).map((subject): Advertised => ({ operation: 'encode', ...subject, ...limitsOf('encode', found) })),
  );
  return foldCapabilities(advertised);
}
