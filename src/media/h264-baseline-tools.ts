// H.264's Baseline profile is Constrained Baseline plus three tools that no GPU has and that few streams use.

/** The fields that are read all lie this close to the start of their NAL unit. */
const HEADER_BYTES = 64;
const START_CODE = Buffer.from([0, 0, 1]);

class Bits {
  readonly #bytes: number[];
  #position = 0;

  constructor(escaped: Uint8Array) {
    this.#bytes = [...escaped].filter((byte, at) => !(byte === 3 && escaped[at - 1] === 0 && escaped[at - 2] === 0));
  }

  /** Zeros beyond the end. */
  read(count: number): number {
    let value = 0;
    for (const end = this.#position + count; this.#position < end; this.#position++)
      value = value * 2 + (((this.#bytes[this.#position >> 3] ?? 0) >> (7 - (this.#position & 7))) & 1);
    return value;
  }

  golomb(): number {
    let zeros = 0;
    while (zeros < 32 && this.read(1) === 0) zeros++;
    return 2 ** zeros - 1 + this.read(zeros);
  }

  skipGolombs(count: number): void {
    for (let index = 0; index < count; index++) this.golomb();
  }
}

function toolInPictureParameters(bits: Bits): string | undefined {
  bits.skipGolombs(2);
  bits.read(2);
  if (bits.golomb() > 0) return 'slice groups (FMO)';
  bits.skipGolombs(2);
  bits.read(3);
  bits.skipGolombs(3);
  bits.read(2);
  return bits.read(1) ? 'redundant slices' : undefined;
}

/** The first tool beyond Constrained Baseline that a Baseline byte stream uses. */
export function baselineOnlyTool(stream: Buffer): string | undefined {
  let previousMacroblock = Number.POSITIVE_INFINITY;
  for (let at = stream.indexOf(START_CODE); at >= 0; at = stream.indexOf(START_CODE, at + 3)) {
    const type = (stream[at + 3] ?? 0) & 0x1f;
    const bits = new Bits(stream.subarray(at + 4, at + HEADER_BYTES));
    const tool = type === 8 ? toolInPictureParameters(bits) : undefined;
    if (tool) return tool;
    if (type !== 1 && type !== 5) continue;
    // In order, a slice either starts a picture at macroblock 0 or starts further on than the one before.
    const macroblock = bits.golomb();
    if (macroblock > 0 && macroblock < previousMacroblock) return 'arbitrary slice order (ASO)';
    previousMacroblock = macroblock;
  }
  return undefined;
}
