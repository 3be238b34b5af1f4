import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { ancillaryPacket, userWordsOf, whyDamaged } from '../../src/media/timecode/ancillary.ts';
import { countingAt, readAtc, writeAtc } from '../../src/media/timecode/atc.ts';
import { readSt436, readSt436Element } from '../../src/media/timecode/st436.ts';
import { readSt2038Payload } from '../../src/media/timecode/st2038.ts';
import { formatTimecode, parseTimecode, timecodeAt } from '../../src/media/timecode/timecode.ts';
import { RATES } from '../../suites/timing/pacing.ts';
import { st436Element, st2038Payload } from '../support/ancillary.ts';
import { scratchFolder } from '../support/cli.ts';

const PLACE = { line: 9, offset: 0xfff, isChroma: false };
const atc = (label: string, rate: string, payload: string, more = {}) =>
  writeAtc({ ...countingAt(RATES[rate]), payload, timecode: parseTimecode(label), ...more }, PLACE);
const bytesOf = (packet): string => Buffer.from(userWordsOf(packet)).toString('hex');
const packetOf = (sdid: number, bytes: string) => ancillaryPacket(0x60, sdid, [...Buffer.from(bytes, 'hex')], PLACE);

describe('ancillary timecode', () => {
  // A word's first hexadecimal digit is four bits of the codeword, and an 8 after it is a distributed binary bit.
  it.each([
    ['12:34:56;17', '29.97', 'ATC_LTC', {}, '7000500060005000 4000300020001000'],
    ['12:34:56:17', '25', 'ATC_VITC1', {}, '7800100060005000 4000300020001000'],
    ['12:34:56:35', '60', 'ATC_VITC2', {}, '700810006000d000 4000300020001000'],
    ['12:34:56:35', '50', 'ATC_VITC2', {}, '7008100060005000 4000300020009000'],
    ['12:34:56;69', '119.88', 'ATC_HFRTC', {}, '7000d00060005008 4000380020001800'],
    ['12:34:56:70', '96', 'ATC_HFRTC', { bitstream: 5 }, '780018006000d008 4000380020001000'],
    ['12:34:56:70', '100', 'ATC_HFRTC', {}, '7000100060005008 4000380020089000'],
    ['12:34:56:53', '72', 'ATC_HFRTC', {}, '700010006000d008 4808300020001000'],
    [
      '12:34:56:88',
      '120',
      'ATC_HFRTC',
      { addressesPerSecond: 24, framesPerAddress: 5 },
      '7000900060005008 4800b80020001000',
    ],
  ])('spells %s at %s fps as %s', (label, rate, payload, more, spelt) => {
    const bytes = spelt.replace(' ', '');
    expect(bytesOf(atc(label, rate, payload, more))).toBe(bytes);
    const read = readAtc(packetOf(payload === 'ATC_HFRTC' ? 0x61 : 0x60, bytes), RATES[rate]);
    expect(read).toMatchObject({ payload, ...more });
    expect(formatTimecode(read.timecode)).toBe(label);
  });

  it.each(Object.keys(RATES))('reads back two seconds at %s fps, whatever the user bits', (name) => {
    const rate = RATES[name];
    const payload = Number(name) > 60 ? 'ATC_HFRTC' : 'ATC_VITC1';
    for (let frame = -120; frame < 120; frame++) {
      const timecode = timecodeAt(frame, rate, false);
      const packet = writeAtc({ ...countingAt(rate), payload, timecode }, PLACE, 0xffffffff);
      expect([whyDamaged(packet), readAtc(packet, rate).timecode]).toEqual([undefined, timecode]);
    }
  });

  it.each([
    [/DBB1 of 0x00 is reserved/, '0000000000000000 0000080000000800'],
    [/DBB2 of 0x64 names no frame rate/, '0000000000000008 0000080000080800'],
    [/frame 3 of a super-frame of 3/, '0000800000008008 0808000000000000'],
  ])('refuses ST 12-3 with %s', (message, spelt) => {
    expect(() => readAtc(packetOf(0x61, spelt.replace(' ', '')), RATES['72'])).toThrow(message);
  });

  it('passes over other packets, and payloads that are no timecode', () => {
    expect(readAtc(packetOf(0x62, '00'.repeat(16)), RATES['25'])).toBeUndefined();
    expect(readAtc(packetOf(0x60, `000808${'f0'.repeat(13)}`), RATES['25'])).toBeUndefined();
  });

  it('lets no flipped bit through', () => {
    const sound = atc('12:34:56:17', '25', 'ATC_LTC');
    for (let bit = 0; bit < 10 * sound.words.length - 1; bit++) {
      const words = sound.words.map((word, index) =>
        index === Math.floor(bit / 10) ? word ^ (1 << (bit % 10)) : word,
      );
      const packet = { ...sound, words };
      if (!whyDamaged(packet)) expect(() => readAtc(packet, RATES['25']), `bit ${bit}`).toThrow(/parity/);
    }
  });
});

const PACKETS = [atc('12:34:56:17', '25', 'ATC_LTC'), ancillaryPacket(0x41, 0x05, [1, 2, 3, 4, 5], PLACE)];

describe('an ST 2038 payload', () => {
  const payload = st2038Payload(PACKETS);

  it('may end in stuffing', () => {
    expect(readSt2038Payload(Buffer.concat([payload, Buffer.alloc(3, 0xff)]))).toEqual({ packets: PACKETS });
  });

  it('gives the packets before its damage', () => {
    expect(readSt2038Payload(payload.subarray(0, -2))).toEqual({
      packets: [PACKETS[0]],
      damage: 'the PES packet ends within packet 2',
    });
    expect(readSt2038Payload(Buffer.concat([payload, Buffer.of(0x80)])).damage).toMatch(/packet 3 does not start/);
  });
});

describe('an ST 436 element', () => {
  it.each([
    [4, false],
    [4, true],
    [7, false],
    [7, true],
  ])('is read in coding %s, with checksums: %s', (coding, hasChecksums) => {
    expect(readSt436Element(st436Element(PACKETS, coding, hasChecksums))).toEqual({ packets: PACKETS });
  });

  it.each([
    [/unknown sample coding 2/, 5, 2],
    [/recorded with a parity error/, 5, 10],
    [/has 10 of its 19 words/, 7, 10],
    [/has the checksum/, 22, 0x55],
  ])('reports a packet that %s, and gives the next', (message, at, byte) => {
    const element = st436Element(PACKETS, 4, true).fill(byte, at, at + 1);
    expect(readSt436Element(element)).toEqual({ packets: [PACKETS[1]], damage: expect.stringMatching(message) });
  });

  it('keeps a wrong checksum of 10 bits', () => {
    const element = st436Element(PACKETS, 7, true).fill(0x55, 22, 23);
    expect(whyDamaged(readSt436Element(element).packets[0])).toMatch(/checksum/);
  });

  it('is damaged wherever it is cut, unless nothing is left', () => {
    const element = st436Element(PACKETS);
    for (let length = 0; length < element.length; length++)
      expect(readSt436Element(element.subarray(0, length)).damage === undefined).toBe(length === 0);
  });

  it.each([
    [/runs past the end of the file/, (klv) => klv.subarray(0, -5)],
    [/no MXF key at byte 75/, (klv) => Buffer.concat([Buffer.of(1), klv])],
  ])('says of a file that %s', (message, spoilt) => {
    const element = st436Element(PACKETS);
    const klv = Buffer.concat([
      Buffer.from('060e2b34010201010d01030117010201', 'hex'),
      Buffer.of(element.length),
      element,
    ]);
    const file = path.join(scratchFolder(), 'a.mxf');
    fs.writeFileSync(file, Buffer.concat([klv, spoilt(klv)]));
    const units = [];
    readSt436(file, (unit) => units.push(unit));
    expect(units).toMatchObject([{ packets: PACKETS }, { position: 1, damage: expect.stringMatching(message) }]);
  });
});
