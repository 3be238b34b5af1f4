import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodeMessage, MARKER, MessageReader } from '../../src/engine/wire.ts';

const values = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.bigInt(),
    fc.string({ unit: 'binary' }),
    fc.constantFrom(null, true, 1.5, Infinity),
    fc.uint8Array().map((bytes) => Buffer.concat([bytes, MARKER])),
    fc.array(tie('value')),
    fc.record({ a: tie('value'), b: tie('value') }, { noNullPrototype: true }),
  ),
})).value;

test('messages arrive whole, however the stream is cut and whatever is printed between them', () => {
  const holds = (parts, chunkBytes) => {
    const messages = parts.map(([value]) => ({ type: 'result', value }));
    const stream = Buffer.concat(
      parts.flatMap(([, noise], index) => [Buffer.from(noise), ...encodeMessage(messages[index])]),
    );
    const [reader, received, printed] = [new MessageReader(), [], []];
    for (let at = 0; at < stream.length; at += chunkBytes)
      received.push(...reader.push(stream.subarray(at, at + chunkBytes), (noise) => printed.push(noise)));
    expect(received).toEqual(messages);
    expect(Buffer.concat(printed).toString()).toBe(parts.map(([, noise]) => noise).join(''));
  };
  const noise = fc.oneof(fc.string(), fc.constant('\0\x01frame'));
  fc.assert(fc.property(fc.array(fc.tuple(values, noise), { maxLength: 4 }), fc.integer({ min: 1, max: 300 }), holds), {
    seed: 3,
  });
});
