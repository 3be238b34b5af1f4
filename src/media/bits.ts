/** A header or message ended before its syntax did. */
export class Truncated extends Error {}

/** Reads the most significant bit first, as the MPEG and ITU-T standards write. */
export class BitReader {
  readonly #bytes: Uint8Array;
  #position = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  bits(count: number): number {
    let value = 0;
    for (const end = this.#position + count; this.#position < end; this.#position++) {
      const byte = this.#bytes[this.#position >> 3];
      if (byte === undefined) throw new Truncated('it ends early');
      value = 2 * value + ((byte >> (7 - (this.#position & 7))) & 1);
    }
    return value;
  }

  flag(): boolean {
    return this.bits(1) === 1;
  }

  /** Skips to the next whole byte. */
  align(): void {
    this.#position = 8 * Math.ceil(this.#position / 8);
  }

  /** Exp-Golomb. */
  unsigned(): number {
    let zeros = 0;
    while (!this.flag()) if (++zeros > 32) throw new Truncated('it holds an endless number');
    return 2 ** zeros - 1 + this.bits(zeros);
  }

  signed(): number {
    const code = this.unsigned();
    return code % 2 === 1 ? (code + 1) / 2 : -code / 2;
  }
}

/** AV1's leb128() (clause 4.10.5), and the offset after it. Undefined if it has no end. */
export function readLeb128(bytes: Uint8Array, start: number): { value: number; end: number } | undefined {
  let value = 0;
  for (const [index, byte] of bytes.subarray(start, start + 8).entries()) {
    value += (byte & 0x7f) * 128 ** index;
    if (byte < 0x80) return { value, end: start + index + 1 };
  }
  return undefined;
}

export class BitWriter {
  readonly #bytes: number[] = [];
  #length = 0;

  /** Negative values go in two's complement. */
  bits(count: number, value: number | boolean): this {
    for (let bit = count - 1; bit >= 0; bit--, this.#length++) {
      const index = this.#length >> 3;
      this.#bytes[index] = (this.#bytes[index] ?? 0) | (((Number(value) >> bit) & 1) << (7 - (this.#length & 7)));
    }
    return this;
  }

  flag(value: boolean): this {
    return this.bits(1, value);
  }

  /** Exp-Golomb. */
  unsigned(value: number): this {
    const length = 32 - Math.clz32(value + 1);
    return this.bits(length - 1, 0).bits(length, value + 1);
  }

  /** Pads with zeros to a whole byte first. */
  bytes(bytes: Uint8Array): this {
    for (const byte of bytes) this.#bytes.push(byte);
    this.#length = 8 * this.#bytes.length;
    return this;
  }

  get isAligned(): boolean {
    return this.#length % 8 === 0;
  }

  /** Padded with zeros. */
  finish(): Buffer {
    return Buffer.from(this.#bytes);
  }
}
