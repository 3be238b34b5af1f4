// Makes a container's packets those of a bare stream, and finds the ones at which a decoder can start.
import type { Codec } from '../model/codec.ts';
import { CODECS } from '../model/codec.ts';
import { BitReader, Truncated } from './bits.ts';
import { type CodecRecord, h264Record, h265Record, h266Record } from './codec-record.ts';
import {
  asBuffer,
  H264_IDR,
  H264_NAL,
  H265_NAL,
  H266_NAL,
  joinUnits,
  MPEG2_CODES,
  type NalTypes,
  splitAtStartCodes,
  splitUnits,
  unescaped,
} from './nal.ts';

export interface WrappedPacket {
  data: Uint8Array;
  keyframe: boolean;
  /** The container's headers for the codec: at the first packet, and where they change. */
  extradata?: Uint8Array;
}

export interface Unwrapped {
  /** The picture needs no earlier one, and its headers have come. */
  isEntry: boolean;
  hasPicture: boolean;
  /** H.264 only. */
  isIdr?: boolean;
  /** Its bytes, with the headers of the packets before it that were not taken. */
  take(): Uint8Array;
}

/** It is given each packet in turn. */
export type Unwrapper = (packet: WrappedPacket) => Unwrapped;

interface UnitSyntax extends NalTypes {
  record(extradata: Uint8Array): CodecRecord;
  /** The sequence and the picture parameter set. */
  needed: number[];
  /** `isMarked`: the packet is called a keyframe, or brings its own parameter sets. */
  isEntry(slice: Buffer, type: number, isMarked: boolean): boolean;
}

function isIntraSlice(slice: Buffer): boolean {
  try {
    const header = new BitReader(unescaped(slice.subarray(1, 16)));
    header.unsigned(); // first_mb_in_slice
    return header.unsigned() % 5 === 2; // slice_type
  } catch (error) {
    if (error instanceof Truncated) return false;
    throw error;
  }
}

const H264: UnitSyntax = {
  ...H264_NAL,
  record: h264Record,
  needed: [7, 8],
  // The start of a gradual refresh is marked as a keyframe too, and is not intra.
  isEntry: (slice, type, isMarked) => type === H264_IDR || (isMarked && isIntraSlice(slice)),
};

const H265: UnitSyntax = {
  ...H265_NAL,
  record: h265Record,
  needed: [33, 34],
  // The random access pictures of table 7-1.
  isEntry: (_, type) => type >= 16 && type <= 23,
};

const H266: UnitSyntax = {
  ...H266_NAL,
  record: h266Record,
  needed: [15, 16],
  // IDR and CRA pictures (table 5). A gradual refresh is not intra.
  isEntry: (_, type) => type >= 7 && type <= 9,
};

function unitUnwrapper(codec: Codec, syntax: UnitSyntax): Unwrapper {
  const seen = new Set<number>();
  /** By their bytes, the latest last. */
  const owed = new Map<string, Buffer>();
  let lengthBytes: number | undefined;
  const owe = (units: readonly Buffer[]): void => {
    for (const unit of units.filter((one) => CODECS[codec].isParameterSet?.(one))) {
      const key = unit.toString('latin1');
      owed.delete(key);
      owed.set(key, unit);
      seen.add(syntax.typeOf(unit));
    }
  };
  return ({ data, keyframe, extradata }) => {
    if (extradata) {
      const record = syntax.record(extradata);
      lengthBytes = record.lengthBytes;
      owe(record.units);
    }
    const units = splitUnits(data, lengthBytes).filter(({ length }) => length > 0);
    const earlier = [...owed.values()];
    owe(units);
    const slice = units.find((unit) => syntax.isSlice(syntax.typeOf(unit)));
    const hasHeaders = syntax.needed.every((type) => seen.has(type));
    const isMarked = keyframe || syntax.needed.every((type) => units.some((unit) => syntax.typeOf(unit) === type));
    return {
      isEntry: slice !== undefined && hasHeaders && syntax.isEntry(slice, syntax.typeOf(slice), isMarked),
      hasPicture: slice !== undefined,
      ...(slice && codec === 'h264' && { isIdr: syntax.typeOf(slice) === H264_IDR }),
      take() {
        owed.clear();
        const isRepeated = earlier.every((set) => units.some((unit) => unit.equals(set)));
        const at = units[0] && syntax.typeOf(units[0]) === syntax.delimiter ? 1 : 0;
        return joinUnits(units.toSpliced(at, 0, ...(isRepeated ? [] : earlier)));
      },
    };
  };
}

const MPEG2_INTRA = 1;

function mpeg2Unwrapper(): Unwrapper {
  let owed: Uint8Array = new Uint8Array();
  return ({ data, extradata }) => {
    if (extradata && splitAtStartCodes(extradata)[0]?.[0] === MPEG2_CODES.sequence) owed = extradata;
    const units = splitAtStartCodes(data);
    const hasSequence = units.some(([code]) => code === MPEG2_CODES.sequence);
    const picture = units.find(([code]) => code === MPEG2_CODES.picture);
    // picture_coding_type follows the ten bits of temporal_reference.
    const isIntra = (((picture?.[2] ?? 0) >> 3) & 7) === MPEG2_INTRA;
    return {
      isEntry: isIntra && (hasSequence || owed.length > 0),
      hasPicture: picture !== undefined,
      take() {
        const whole = hasSequence ? data : Buffer.concat([owed, data]);
        owed = new Uint8Array();
        return whole;
      },
    };
  };
}

const AV1_DELIMITER = Buffer.of(0x12, 0x00);
const AV1_SEQUENCE_HEADER = 1;
/** An `av1C` record has its headers after this many bytes, and the top bit of its first byte set. */
const AV1_RECORD_BYTES = 4;

/** Containers leave the temporal delimiters out. */
function av1Unwrapper(): Unwrapper {
  let owed: Uint8Array = new Uint8Array();
  return ({ data, keyframe, extradata }) => {
    if (extradata) owed = extradata.subarray((extradata[0] ?? 0) & 0x80 ? AV1_RECORD_BYTES : 0);
    const hasDelimiter = asBuffer(data).subarray(0, AV1_DELIMITER.length).equals(AV1_DELIMITER);
    const rest = data.subarray(hasDelimiter ? AV1_DELIMITER.length : 0);
    return {
      isEntry: keyframe,
      hasPicture: rest.length > 0,
      take() {
        const hasSequence = (rest[0] ?? 0) >> 3 === AV1_SEQUENCE_HEADER;
        const whole = Buffer.concat([AV1_DELIMITER, ...(hasSequence ? [] : [owed]), rest]);
        owed = new Uint8Array();
        return whole;
      },
    };
  };
}

function plainUnwrapper(isIntraOnly: boolean): Unwrapper {
  return ({ data, keyframe }) => ({ isEntry: isIntraOnly || keyframe, hasPicture: data.length > 0, take: () => data });
}

const UNWRAPPERS: Readonly<Record<Codec, () => Unwrapper>> = {
  h264: () => unitUnwrapper('h264', H264),
  h265: () => unitUnwrapper('h265', H265),
  h266: () => unitUnwrapper('h266', H266),
  vp8: () => plainUnwrapper(false),
  vp9: () => plainUnwrapper(false),
  av1: av1Unwrapper,
  mpeg2: mpeg2Unwrapper,
  jpeg: () => plainUnwrapper(true),
};

export function unwrapperOf(codec: Codec): Unwrapper {
  return UNWRAPPERS[codec]();
}
