// A stream as a list of coded pictures, and what each codec's standard says about leaving one out.
import {
  asBuffer,
  H264_IDR,
  H264_NAL,
  H265_NAL,
  H266_NAL,
  MPEG2_CODES,
  type NalTypes,
  splitAtStartCodes,
  splitUnits,
} from '../../media/nal.ts';
import { unwrapperOf } from '../../media/unwrap.ts';
import type { Codec } from '../../model/codec.ts';
import type { Header } from '../../model/stream.ts';
import { OBU_TYPES, type Obu, obusOf } from './parts.ts';

/** The smallest thing that is kept or dropped: a frame, a pair of fields, a VP9 superframe or an AV1 temporal unit. */
export interface CodedPicture {
  data: Buffer;
  /** A clip may start here. No later picture depends on what comes before a `closed` entry. */
  entry?: 'closed' | 'open';
  /** It depends on pictures before its entry, so a clip that starts at that entry must leave it out. */
  isLeading?: boolean;
  /** In place of `data`, where a clip starts here. */
  asFirst?: Buffer;
  /** Its absence breaks no rule of the syntax. Only a decode shows whether another picture needs it. */
  mayBeDropped: boolean;
  /** Its headers say that it is not kept for reference. */
  isDisposable?: boolean;
  /** H.264 only. Two IDR pictures in a row must differ in it. */
  idrId?: number;
}

export interface Packet {
  data: Uint8Array;
  keyframe: boolean;
}

/** Gives those fields of the stream's headers. */
export type HeaderReader = (fields: readonly string[]) => Promise<Header[]>;

interface MarkedPacket {
  data: Buffer;
  isEntry: boolean;
}

type Reader = (packets: MarkedPacket[], readHeaders: HeaderReader) => CodedPicture[] | Promise<CodedPicture[]>;

const H264_ORDER_BITS = 'log2_max_pic_order_cnt_lsb_minus4';
const H264_FIELDS = ['frame_num', 'field_pic_flag', 'bottom_field_flag', 'idr_pic_id', 'pic_order_cnt_lsb'];

type SliceFields = Header['fields'];

function isSecondField(first: SliceFields | undefined, second: SliceFields): boolean {
  if (!first?.field_pic_flag || !second.field_pic_flag) return false;
  return first.bottom_field_flag !== second.bottom_field_flag && second.idr_pic_id === undefined;
}

/** By packet, the fields of its first slice, with the size of the order count that is in force. */
async function h264Slices(readHeaders: HeaderReader): Promise<Map<number, SliceFields>> {
  const slices = new Map<number, SliceFields>();
  let orderBits = 0;
  for (const { packet, fields } of await readHeaders([H264_ORDER_BITS, ...H264_FIELDS])) {
    orderBits = fields[H264_ORDER_BITS] ?? orderBits;
    if ('frame_num' in fields && !slices.has(packet)) slices.set(packet, { ...fields, [H264_ORDER_BITS]: orderBits });
  }
  return slices;
}

function isShownBefore(slice: SliceFields, entry: SliceFields): boolean {
  const range = 2 ** ((slice[H264_ORDER_BITS] ?? 0) + 4);
  return ((slice.pic_order_cnt_lsb ?? 0) - (entry.pic_order_cnt_lsb ?? 0) + range) % range > range / 2;
}

/** frame_num counts the reference pictures, so none of those may go, even if nothing is predicted from it. */
async function h264Pictures(packets: MarkedPacket[], readHeaders: HeaderReader): Promise<CodedPicture[]> {
  const slices = await h264Slices(readHeaders);
  const pictures: CodedPicture[] = [];
  let loneField: SliceFields | undefined;
  /** The open entry, for as long as its leading pictures last. */
  let openEntry: SliceFields | undefined;
  for (const [index, { data, isEntry }] of packets.entries()) {
    const fields = slices.get(index) ?? {};
    const units = splitUnits(data).filter((unit) => H264_NAL.isSlice(H264_NAL.typeOf(unit)));
    const mayBeDropped = units.every(([header = 0]) => header >> 5 === 0); // nal_ref_idc
    const first = pictures.at(-1);
    if (first && isSecondField(loneField, fields)) {
      first.data = Buffer.concat([first.data, data]);
      first.mayBeDropped &&= mayBeDropped;
      loneField = undefined;
      continue;
    }
    loneField = fields;
    const isIdr = units.some((unit) => H264_NAL.typeOf(unit) === H264_IDR);
    const isLeading = !isEntry && openEntry !== undefined && isShownBefore(fields, openEntry);
    if (!isLeading) openEntry = isEntry && !isIdr ? fields : undefined;
    const entry = isIdr ? 'closed' : 'open';
    pictures.push({ data, entry: isEntry ? entry : undefined, isLeading, mayBeDropped, idrId: fields.idr_pic_id });
  }
  return pictures;
}

/** NAL unit types. */
interface PictureTypes {
  /** CRA. */
  open: number;
  /** RASL. */
  leading: readonly number[];
  disposable: readonly number[];
  /** The highest type of a picture that is not a random access point. */
  lastDependent: number;
}

/** A slice header lists the pictures that must be there, so the reference decoder notices when one is missing. */
function byUnitType(syntax: NalTypes, { open, leading, disposable, lastDependent }: PictureTypes): Reader {
  return (packets) =>
    packets.map(({ data, isEntry }): CodedPicture => {
      const type = splitUnits(data).map(syntax.typeOf).find(syntax.isSlice) ?? -1;
      const entry = type === open ? 'open' : 'closed';
      const isLeading = leading.includes(type);
      const mayBeDropped = type >= 0 && type <= lastDependent;
      return {
        data,
        entry: isEntry ? entry : undefined,
        isLeading,
        mayBeDropped,
        isDisposable: disposable.includes(type),
      };
    });
}

const MPEG2_B_PICTURE = 3;

/** libavformat gives both fields of a frame in one packet. */
function mpeg2Pictures(packets: MarkedPacket[]): CodedPicture[] {
  let isAfterOpenEntry = false;
  const pictures = packets.map(({ data, isEntry }): CodedPicture => {
    const units = splitAtStartCodes(data);
    const unitOf = (wanted: number): Buffer | undefined => units.find(([code]) => code === wanted);
    // picture_coding_type follows the ten bits of temporal_reference, and closed_gop the 25 of time_code.
    const isB = (((unitOf(MPEG2_CODES.picture)?.[2] ?? 0) >> 3) & 7) === MPEG2_B_PICTURE;
    const isClosed = ((unitOf(MPEG2_CODES.group)?.[4] ?? 0) & 0x40) !== 0;
    if (!isB) isAfterOpenEntry = isEntry && !isClosed;
    return { data, entry: isEntry ? 'closed' : undefined, isLeading: isB && isAfterOpenEntry, mayBeDropped: isB };
  });
  return pictures.map((picture, index) =>
    picture.entry && pictures[index + 1]?.isLeading ? { ...picture, entry: 'open' } : picture,
  );
}

/** These codecs do not number their pictures, so the stream is valid without any that no other needs. */
function unnumberedPictures(packets: MarkedPacket[]): CodedPicture[] {
  return packets.map(({ data, isEntry }) => ({ data, entry: isEntry ? 'closed' : undefined, mayBeDropped: !isEntry }));
}

const REFRESH = 'refresh_frame_flags';

/** For VP9 and AV1, whose frames name the reference slots that they fill. */
function slottedPictures(packets: MarkedPacket[], headers: readonly Header[]): CodedPicture[] {
  const refreshing = new Set(headers.filter(({ fields }) => fields[REFRESH]).map(({ packet }) => packet));
  return unnumberedPictures(packets).map((picture, index) => ({ ...picture, isDisposable: !refreshing.has(index) }));
}

async function vp9Pictures(packets: MarkedPacket[], readHeaders: HeaderReader): Promise<CodedPicture[]> {
  return slottedPictures(packets, await readHeaders([REFRESH]));
}

/** The first four bits of a frame header: show_existing_frame, frame_type and show_frame (clause 5.9.2). */
const AV1_KEYFRAME = { shown: 0b0001, hidden: 0b0000 };

function isAv1Frame({ type }: Obu): boolean {
  return type === OBU_TYPES.frame || type === OBU_TYPES.frameHeader;
}

function startsWithKeyframe(data: Buffer): boolean {
  return (obusOf(data).find(isAv1Frame)?.payload[0] ?? 0) >> 4 === AV1_KEYFRAME.shown;
}

/** The temporal unit that shows a keyframe, with that keyframe moved into it from the unit that codes it. */
function withHiddenKeyframe(showing: Buffer, coding: Buffer): Buffer {
  const coded = obusOf(coding);
  const start = coded.findIndex((obu) => isAv1Frame(obu) && (obu.payload[0] ?? 0) >> 4 === AV1_KEYFRAME.hidden);
  const end = coded.findIndex((obu, index) => index > start && isAv1Frame(obu));
  const own = obusOf(showing);
  const obus = own.toSpliced(own.findIndex(isAv1Frame), 0, ...coded.slice(start, end < 0 ? undefined : end));
  return Buffer.concat(obus.map(({ bytes }) => bytes));
}

/** libavformat does not mark the keyframes of a bare AV1 stream. A forward keyframe is an entry where it is shown. */
async function av1Pictures(packets: MarkedPacket[], readHeaders: HeaderReader): Promise<CodedPicture[]> {
  const headers = await readHeaders([REFRESH, 'frame_type', 'show_frame', 'frame_to_show_map_idx']);
  const marked = packets.map(({ data }) => ({ data, isEntry: startsWithKeyframe(data) }));
  const pictures = slottedPictures(marked, headers);
  let hidden: { data: Buffer; slots: number } | undefined;
  for (const { packet, fields } of headers) {
    const picture = pictures[packet];
    if (!picture) continue;
    const shownSlot = fields.frame_to_show_map_idx;
    if (fields.frame_type === 0 && fields.show_frame === 0)
      hidden = { data: picture.data, slots: fields[REFRESH] ?? 0 };
    else if (hidden && shownSlot !== undefined && hidden.slots & (1 << shownSlot)) {
      const asFirst = hidden.data === picture.data ? undefined : withHiddenKeyframe(picture.data, hidden.data);
      pictures[packet] = { data: picture.data, asFirst, entry: 'open', mayBeDropped: false };
      hidden = undefined;
    }
  }
  return pictures;
}

const READERS = {
  h264: h264Pictures,
  // Table 7-1. Many encoders mark every picture as a reference, whether or not another refers to it.
  h265: byUnitType(H265_NAL, { open: 21, leading: [8, 9], disposable: [0, 2, 4, 6, 8], lastDependent: 9 }),
  // Table 5: the type does not say whether a picture is a reference.
  h266: byUnitType(H266_NAL, { open: 9, leading: [3], disposable: [], lastDependent: 3 }),
  vp8: unnumberedPictures,
  vp9: vp9Pictures,
  av1: av1Pictures,
  mpeg2: mpeg2Pictures,
  jpeg: unnumberedPictures,
};

/** `packets` are those of a bare stream, as libavformat cuts it. */
export async function codedPicturesOf(
  codec: Codec,
  packets: readonly Packet[],
  readHeaders: HeaderReader,
): Promise<CodedPicture[]> {
  const unwrap = unwrapperOf(codec);
  const marked = packets.map((packet) => ({ data: asBuffer(packet.data), isEntry: unwrap(packet).isEntry }));
  const read: Reader = READERS[codec];
  return read(marked, readHeaders);
}
