import { BitReader } from '../bits.ts';

/** What a sequence parameter set says of how its picture timing SEI is spelt. */
export interface TimingSyntax {
  id: number;
  /** Of the two delays that precede `pic_struct`. */
  delayBits: number;
  offsetBits: number;
  hasPicStruct: boolean;
}

const PROFILES_WITH_CHROMA_FORMAT = new Set([44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244]);
const EXTENDED_ASPECT_RATIO = 255;
/** What the standard infers where there are no HRD parameters. */
export const DEFAULT_OFFSET_BITS = 24;

function skipNumbers(reader: BitReader, count: number): void {
  for (let index = 0; index < count; index++) reader.unsigned();
}

function skipScalingList(reader: BitReader, size: number): void {
  for (let index = 0, scale = 8; index < size && scale !== 0; index++) scale = (scale + reader.signed() + 256) % 256;
}

function skipChromaFormat(reader: BitReader): void {
  const is444 = reader.unsigned() === 3;
  if (is444) reader.flag();
  skipNumbers(reader, 2);
  reader.flag();
  if (!reader.flag()) return;
  for (let list = 0; list < (is444 ? 12 : 8); list++) if (reader.flag()) skipScalingList(reader, list < 6 ? 16 : 64);
}

/** From `log2_max_frame_num_minus4` to the cropping. */
function skipPictureLayout(reader: BitReader): void {
  reader.unsigned();
  const orderType = reader.unsigned();
  if (orderType === 0) reader.unsigned();
  if (orderType === 1) {
    reader.flag();
    skipNumbers(reader, 2);
    skipNumbers(reader, reader.unsigned());
  }
  reader.unsigned();
  reader.flag();
  skipNumbers(reader, 2);
  const hasFramesOnly = reader.flag();
  reader.bits(hasFramesOnly ? 1 : 2);
  if (reader.flag()) skipNumbers(reader, 4);
}

/** From the aspect ratio to the timing information. */
function skipDisplayFacts(reader: BitReader): void {
  if (reader.flag() && reader.bits(8) === EXTENDED_ASPECT_RATIO) reader.bits(32);
  if (reader.flag()) reader.flag();
  if (reader.flag()) {
    reader.bits(4);
    if (reader.flag()) reader.bits(24);
  }
  if (reader.flag()) skipNumbers(reader, 2);
  if (reader.flag()) reader.bits(65);
}

function readHrd(reader: BitReader): Pick<TimingSyntax, 'delayBits' | 'offsetBits'> {
  const buffers = reader.unsigned() + 1;
  reader.bits(8);
  for (let buffer = 0; buffer < buffers; buffer++) {
    skipNumbers(reader, 2);
    reader.flag();
  }
  reader.bits(5);
  return { delayBits: reader.bits(5) + reader.bits(5) + 2, offsetBits: reader.bits(5) };
}

/** `body` is unescaped, and without the unit's header. */
export function readTimingSyntax(body: Uint8Array): TimingSyntax {
  const reader = new BitReader(body);
  const profile = reader.bits(8);
  reader.bits(16);
  const syntax = { id: reader.unsigned(), delayBits: 0, offsetBits: DEFAULT_OFFSET_BITS, hasPicStruct: false };
  if (PROFILES_WITH_CHROMA_FORMAT.has(profile)) skipChromaFormat(reader);
  skipPictureLayout(reader);
  if (!reader.flag()) return syntax;
  skipDisplayFacts(reader);
  const [nal, vcl] = [0, 1].map(() => (reader.flag() ? readHrd(reader) : undefined));
  if (nal || vcl) reader.flag();
  return { ...syntax, ...(nal ?? vcl), hasPicStruct: reader.flag() };
}
