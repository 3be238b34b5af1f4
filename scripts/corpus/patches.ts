// Headers that Debian's encoders have no option for.

/** The file's header, and that of its first frame, which starts with the frame's size. */
const IVF_HEADERS = { file: 32, frame: 12 };
const METADATA_OBU = 0x2a;
const TRAILING_BITS = 0x80;

/** Big-endian, as [bytes, value]. */
function metadataObu(type: number, fields: readonly (readonly [number, number])[]): Buffer {
  const payload = fields.map(([bytes, value]) => {
    const field = Buffer.alloc(bytes);
    field.writeUIntBE(Math.round(value), 0, bytes);
    return field;
  });
  const body = Buffer.concat([Buffer.of(type), ...payload, Buffer.of(TRAILING_BITS)]);
  return Buffer.concat([Buffer.of(METADATA_OBU, body.length), body]);
}

/** Puts the light levels (5.8.3) and the mastering display (5.8.4) after the first sequence header. */
export function withAv1Hdr(ivf: Buffer): Buffer {
  const chromaticities = [0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.3127, 0.329].map((one) => [2, one * 2 ** 16] as const);
  const added = Buffer.concat([
    metadataObu(1, [
      [2, 900],
      [2, 350],
    ]),
    metadataObu(2, [...chromaticities, [4, 1000 * 2 ** 8], [4, 0.005 * 2 ** 14]]),
  ]);
  let at = IVF_HEADERS.file + IVF_HEADERS.frame;
  // The temporal delimiter and the sequence header each have a byte of header and a byte of size.
  for (let skipped = 0; skipped < 2; skipped++) at += 2 + ivf.readUInt8(at + 1);
  const patched = Buffer.concat([ivf.subarray(0, at), added, ivf.subarray(at)]);
  patched.writeUInt32LE(ivf.readUInt32LE(IVF_HEADERS.file) + added.length, IVF_HEADERS.file);
  return patched;
}

/** With no unit, JFIF's two densities give the aspect ratio. */
export function withWideSamples(jpeg: Buffer): Buffer {
  const patched = Buffer.from(jpeg);
  const densities = patched.indexOf('JFIF') + 8;
  patched.writeUInt16BE(40, densities);
  patched.writeUInt16BE(33, densities + 2);
  return patched;
}
