// What a bare H.266 stream declares. It is read here because libavcodec has no H.266 before 7.1, and only a part since.
import { formatOf, isSameShape, type Shape } from '../model/picture.ts';
import { BitReader, Truncated } from './bits.ts';
import { splitAtStartCodes, unescaped } from './nal.ts';

/** nal_unit_type (table 5). Slices have the types below 12. */
const FIRST_NON_SLICE = 12;
const SPS = 15;
const PICTURE_HEADER = 19;

/** general_profile_idc is a sum of these (A.3). */
const STILL_PICTURE = 64;
const MULTILAYER = 16;
const PROFILES: Readonly<Record<number, string>> = {
  1: 'Main 10',
  33: 'Main 10 4:4:4',
  2: 'Main 12',
  10: 'Main 12 Intra',
  34: 'Main 12 4:4:4',
  42: 'Main 12 4:4:4 Intra',
  35: 'Main 16 4:4:4',
  43: 'Main 16 4:4:4 Intra',
};

/** The constraints of the standard's first version (7.3.3.2). */
const CONSTRAINT_BITS = 71;

interface Sequence {
  id: number;
  /** Absent where the video parameter set has them. */
  profileIdc?: number;
  level?: number;
  shape: Shape;
  /** Pictures may be smaller than that. */
  mayResample: boolean;
}

/** profile_tier_level() (7.3.3.1), which starts on a whole byte. */
function readProfile(bits: BitReader, maxSublayersMinus1: number): { profileIdc: number; level: number } {
  const profileIdc = bits.bits(7);
  bits.flag(); // general_tier_flag
  const level = bits.bits(8);
  bits.flag(); // ptl_frame_only_constraint_flag
  bits.flag(); // ptl_multilayer_enabled_flag
  const hasConstraints = bits.flag();
  if (hasConstraints) {
    bits.bits(CONSTRAINT_BITS);
    bits.bits(bits.bits(8)); // gci_num_additional_bits, and those
  }
  bits.align();
  const sublayerLevels = Array.from({ length: maxSublayersMinus1 }, () => bits.flag()).filter(Boolean).length;
  bits.align();
  bits.bits(8 * sublayerLevels);
  bits.bits(32 * bits.bits(8)); // ptl_num_sub_profiles, and those
  return { profileIdc, level };
}

/** What follows sps_subpic_info_present_flag. The picture's size is in coding tree units. */
function skipSubpictures(bits: BitReader, columns: number, rows: number): void {
  const last = bits.unsigned();
  if (last > 0) {
    const areIndependent = bits.flag();
    const haveOneSize = bits.flag();
    const pairBits = Math.ceil(Math.log2(columns)) + Math.ceil(Math.log2(rows));
    for (let index = 0; index <= Math.min(last, columns * rows); index++) {
      if (!haveOneSize && index > 0) bits.bits(pairBits); // its top left corner
      if ((!haveOneSize || index === 0) && index < last) bits.bits(pairBits); // its size
      if (!areIndependent) bits.bits(2); // sps_subpic_treated_as_pic_flag, sps_loop_filter_across_subpic_enabled_flag
    }
  }
  const idBits = bits.unsigned() + 1;
  const areIdsSignalled = bits.flag();
  if (areIdsSignalled && bits.flag()) bits.bits(idBits * (last + 1));
}

/** seq_parameter_set_rbsp() (7.3.2.4), as far as the bit depth. */
function readSequence(unit: Buffer): Sequence {
  const bits = new BitReader(unescaped(unit.subarray(2)));
  const id = bits.bits(4);
  bits.bits(4); // sps_video_parameter_set_id
  const maxSublayersMinus1 = bits.bits(3);
  const chromaIdc = bits.bits(2);
  const ctuSize = 32 << bits.bits(2);
  const profile = bits.flag() ? readProfile(bits, maxSublayersMinus1) : {};
  bits.flag(); // sps_gdr_enabled_flag
  const hasResampling = bits.flag();
  const mayResample = hasResampling && bits.flag();
  const codedWidth = bits.unsigned();
  const codedHeight = bits.unsigned();
  const shiftX = chromaIdc === 1 || chromaIdc === 2 ? 1 : 0;
  const shiftY = chromaIdc === 1 ? 1 : 0;
  const isCropped = bits.flag();
  const width = codedWidth - (isCropped ? (bits.unsigned() + bits.unsigned()) << shiftX : 0);
  const height = codedHeight - (isCropped ? (bits.unsigned() + bits.unsigned()) << shiftY : 0);
  if (width <= 0 || height <= 0 || codedWidth * codedHeight > 2 ** 32) throw new Truncated('it has no usable size');
  if (bits.flag()) skipSubpictures(bits, Math.ceil(codedWidth / ctuSize), Math.ceil(codedHeight / ctuSize));
  const depth = 8 + bits.unsigned();
  if (depth > 16) throw new Truncated('it has no usable bit depth');
  const format = formatOf({ planes: chromaIdc === 0 ? 1 : 3, shiftX, shiftY, depth, rgb: false });
  return { id, ...profile, shape: { width, height, format }, mayResample };
}

function profileName(profileIdc: number, hasLayers: boolean): string | null {
  const base = PROFILES[profileIdc & ~STILL_PICTURE & ~MULTILAYER];
  // The lowest layer's own parameter set names the profile of that layer alone.
  const layers = hasLayers || profileIdc & MULTILAYER ? 'Multilayer ' : '';
  return base ? `${layers}${base}${profileIdc & STILL_PICTURE ? ' Still Picture' : ''}` : null;
}

export interface H266Stream {
  profile: string | null;
  level: number | null;
  /** The greatest that each sequence allows, in order of first appearance. */
  shapes: Shape[];
  /** As coded. A decoder puts out fewer where the stream says so. */
  pictureCount: number;
  /** Of each picture. Empty where the sequence parameter sets alone do not tell. */
  pictureShapes: Shape[];
}

/** Undefined for a stream with no sequence parameter set, or a broken one. */
export function readH266Stream(bytes: Uint8Array): H266Stream | undefined {
  const sequences: Sequence[] = [];
  const layers = new Set<number>();
  const pictureShapes: Shape[] = [];
  try {
    for (const unit of splitAtStartCodes(bytes)) {
      const [layer = 0, header = 0, firstByte = 0] = unit;
      const type = header >> 3;
      if (type === SPS) sequences.push(readSequence(unit));
      if (type < FIRST_NON_SLICE) layers.add(layer);
      // A slice starts with sh_picture_header_in_slice_header_flag.
      const startsPicture = type === PICTURE_HEADER || (type < FIRST_NON_SLICE && firstByte >= 0x80);
      const latest = sequences.at(-1);
      if (startsPicture && latest) pictureShapes.push(latest.shape);
    }
  } catch (error) {
    if (error instanceof Truncated) return undefined;
    throw error;
  }
  const [first] = sequences;
  if (!first) return undefined;
  const shapes: Shape[] = [];
  for (const { shape } of sequences) if (!shapes.some((seen) => isSameShape(seen, shape))) shapes.push(shape);
  const isLatestActive = shapes.length === 1 || sequences.every(({ id }) => id === first.id);
  const areShapesKnown = layers.size === 1 && isLatestActive && !sequences.some(({ mayResample }) => mayResample);
  const stated = sequences.find(({ profileIdc }) => profileIdc !== undefined);
  return {
    profile: profileName(stated?.profileIdc ?? 0, layers.size > 1),
    level: stated?.level ?? null,
    shapes,
    pictureCount: pictureShapes.length,
    pictureShapes: areShapesKnown ? pictureShapes : [],
  };
}
