import { execFileSync } from 'node:child_process';
import zlib from 'node:zlib';
import { Header } from 'tar';

export interface Member {
  name: string;
  content: string;
  /** A symbolic link to `content`. */
  isLink?: boolean;
}

export function tarOf(members: readonly Member[]): Buffer {
  const blocks = members.flatMap(({ name, content, isLink }) => {
    const body = Buffer.from(isLink ? '' : content);
    const head = Buffer.alloc(512);
    const kind = isLink ? ({ type: 'SymbolicLink', linkpath: content } as const) : ({ type: 'File' } as const);
    new Header({ path: name, size: body.length, mode: 0o644, ...kind }).encode(head);
    return [head, body, Buffer.alloc(-body.length & 511)];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}

function words(...fields: [bytes: number, value: number][]): Buffer {
  return Buffer.concat(
    fields.map(([bytes, value]) => {
      const field = Buffer.alloc(bytes);
      field.writeUIntLE(value, 0, bytes);
      return field;
    }),
  );
}

function zipOf(members: readonly Member[]): Buffer {
  let [body, index] = [Buffer.of(), Buffer.of()];
  for (const member of members) {
    const name = Buffer.from(member.name);
    // A gzip stream is a ten-byte header, the deflated data, and the CRC and size that a zip wants too.
    const gzip = zlib.gzipSync(member.content);
    const [data, crc, size] = [gzip.subarray(10, -8), gzip.readUInt32LE(gzip.length - 8), member.content.length];
    const common = words([2, 20], [2, 0], [2, 8], [4, 0], [4, crc], [4, data.length], [4, size], [4, name.length]);
    const place = words([6, 0], [2, 0], [2, member.isLink ? 0o120777 : 0o100644], [4, body.length]);
    index = Buffer.concat([index, words([4, 0x02014b50], [2, 0x314]), common, place, name]);
    body = Buffer.concat([body, words([4, 0x04034b50]), common, name, data]);
  }
  const count = members.length;
  const end = words([4, 0x06054b50], [4, 0], [2, count], [2, count], [4, index.length], [4, body.length], [2, 0]);
  return Buffer.concat([body, index, end]);
}

export const PACKERS = {
  zip: zipOf,
  'tar.gz': (members: readonly Member[]) => zlib.gzipSync(tarOf(members)),
  'tar.bz2': (members: readonly Member[]) => execFileSync('bzip2', { input: tarOf(members) }),
  'tar.xz': (members: readonly Member[]) => execFileSync('xz', ['-0'], { input: tarOf(members) }),
};
