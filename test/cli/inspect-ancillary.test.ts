import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { inspect } from '../../src/cli/inspect/inspect.ts';
import type { Inspection } from '../../src/cli/inspect/inspection.ts';
import { inspectionText } from '../../src/cli/inspect/text.ts';
import { ancillaryPacket } from '../../src/media/timecode/ancillary.ts';
import { countingAt, writeAtc } from '../../src/media/timecode/atc.ts';
import { addFrames, formatTimecode, timecodeOf } from '../../src/media/timecode/timecode.ts';
import { RATES } from '../../suites/timing/pacing.ts';
import { st436Element, st2038Payload, writeMxf, writeTransportStream } from '../support/ancillary.ts';
import { scratchFolder } from '../support/cli.ts';
import { ffmpeg } from '../support/clips.ts';
import { sharedEngine } from '../support/engines.ts';

const engine = sharedEngine();
const folder = scratchFolder();
const COUNT = 12;
const PLACE = { line: 9, offset: 0, isChroma: false };
const CAPTIONS = ancillaryPacket(0x61, 0x01, [0x96, 0x69], { ...PLACE, line: 11 });
const CONTAINERS = {
  ts: { carrier: 'st2038', pack: st2038Payload, write: writeTransportStream },
  mxf: { carrier: 'st436', pack: st436Element, write: writeMxf },
};

const counted = (first: string, rate: string) =>
  Array.from({ length: COUNT }, (_, frame) => addFrames(timecodeOf(first, RATES[rate]), frame, RATES[rate]));
const atc = (timecode, rate = '25', payload = 'ATC_VITC1', line = 9) =>
  writeAtc({ ...countingAt(RATES[rate]), payload, timecode }, { ...PLACE, line });
const LABELS = counted('09:59:59:20', '25');

let files = 0;
function write(container: string, packets, { rate = '25', ...rest } = {}): Promise<string> {
  const { pack, write } = CONTAINERS[container];
  const file = path.join(folder, `${files++}.${container}`);
  return write(engine, { file, rate: RATES[rate], payloads: packets.map((one) => pack(one)), ...rest });
}
const look = (file: string): Promise<Inspection> => inspect(file, { engine });
const labelsOf = ({ frames }: Inspection) => frames.map((frame) => frame.ancillaryTimecode ?? frame.timecode);
const breaksOf = ({ breaks }: Inspection) => breaks.map(({ kind, frame }) => `${kind} ${frame}`);
const ancillaryOf = ({ timecodes }: Inspection) => timecodes.filter(({ payload }) => payload);

describe.each(['ts', 'mxf'])('in %s', (container) => {
  const { carrier } = CONTAINERS[container];

  it.each([
    ['29.97', '00:00:59;25', 'ATC_VITC1', 'ATC_VITC1'],
    ['25', '23:59:59:20', 'ATC_LTC', 'ATC_LTC'],
    ['50', '10:00:59:45', 'ATC_VITC1', 'ATC_VITC'],
    ['59.94', '00:00:59;55', 'ATC_LTC', 'ATC_LTC'],
  ])('gives each reordered picture its label at %s fps', async (rate, first, written, payload) => {
    const labels = counted(first, rate);
    const packets = labels.map((label) => [CAPTIONS, atc(label, rate, written)]);
    const found = await look(await write(container, packets, { rate }));
    expect(found.frames.map(({ pictureType }) => pictureType)).toContain('B');
    expect(labelsOf(found)).toEqual(labels.map(formatTimecode));
    expect(ancillaryOf(found)).toMatchObject([{ carrier, payload, start: first }]);
    expect(found.breaks).toEqual([]);
  });

  it.each([
    ['timecode-jump 5', (frame) => (frame < 5 ? 0 : 10)],
    ['timecode-repeated 5', (frame) => (frame < 5 ? 0 : -1)],
    ['timecode-backwards 5', (frame) => (frame < 5 ? 0 : -10)],
  ])('finds %s, also in a second timecode', async (expected, shift) => {
    const packets = LABELS.map((label, frame) => [
      atc(addFrames(label, shift(frame), RATES['25']), '25', 'ATC_LTC', 10),
      atc(label),
    ]);
    const found = await look(await write(container, packets));
    expect(labelsOf(found)).toEqual(LABELS.map(formatTimecode));
    expect(breaksOf(found)).toEqual([expected]);
    expect(found.breaks[0].message).toContain('(ATC_LTC)');
  });

  it('reports packets that hold no timecode, and counts past them', async () => {
    const packets = LABELS.map((label) => [atc(label)]);
    packets[2] = [ancillaryPacket(0x60, 0x60, [0, 0], PLACE)];
    packets[4] = [ancillaryPacket(0x60, 0x60, [0xa0, ...Array(15).fill(0)], PLACE)];
    packets[6] = [atc({ ...LABELS[6], frames: 27 })];
    packets[8] = [CAPTIONS];
    const found = await look(await write(container, packets));
    expect(breaksOf(found)).toEqual(['timecode-unreadable 2', 'timecode-unreadable 4', 'timecode-invalid 6']);
    expect(found.breaks[0].message).toMatch(/packet 0x60\/0x60 on line 9: it has 2 words/);
    expect(labelsOf(found)[8]).toBe(formatTimecode(LABELS[8]));
  });

  it('reads a file without video', async () => {
    const packets = LABELS.map((label, frame) => [atc(frame < 9 ? label : LABELS[frame - 4])]);
    const found = await look(await write(container, packets, { hasVideo: false }));
    expect(ancillaryOf(found)).toMatchObject([{ start: '09:59:59:20', end: '10:00:00:02', rate: '25/1' }]);
    expect(breaksOf(found)).toEqual(['timecode-backwards 9']);
  });

  it('lists no timecode for other ancillary data', async () => {
    const found = await look(
      await write(
        container,
        LABELS.map(() => [CAPTIONS]),
      ),
    );
    expect([ancillaryOf(found), found.breaks]).toEqual([[], []]);
  });
});

describe('above 30 fps', () => {
  it.each([
    ['119.88', '00:00:59;115'],
    ['100', '00:59:59:95'],
    ['72', '00:59:59:65'],
  ])('reads ST 12-3 at %s fps, before the ST 12-2 beside it', async (rate, first) => {
    const labels = counted(first, rate);
    const packets = labels.map((label) => [atc(label, rate, 'ATC_LTC', 10), atc(label, rate, 'ATC_HFRTC')]);
    const found = await look(await write('ts', packets, { rate }));
    expect(found.timecodes.map(({ payload, start }) => `${payload} ${start}`)).toEqual([
      `ATC_HFRTC ${first}`,
      `ATC_LTC ${first}`,
    ]);
    expect(labelsOf(found)).toEqual(labels.map(formatTimecode));
    expect(found.breaks).toEqual([]);
  });

  it("finds ST 12-3 of another rate than the video's", async () => {
    const packets = counted('01:00:00:00', '96').map((label) => [atc(label, '96', 'ATC_HFRTC')]);
    expect(breaksOf(await look(await write('ts', packets, { rate: '100' })))).toEqual(['timecode-rate-wrong 0']);
  });

  const labels = counted('10:00:59:45', '50');
  const marked = (frame: number, mark: number, from = frame) => [
    atc({ ...labels[from], frames: (labels[from].frames & ~1) + mark }, '50', 'ATC_LTC'),
  ];
  it.each([
    ['never marked', (frame) => marked(frame, 0)],
    ['marked by polarity', (frame) => marked(frame, (0b101100110 >> ((frame + 1) >> 1)) & 1)],
    ['sent once a pair', (frame) => (frame % 2 === 1 ? marked(frame, (frame >> 2) & 1) : [CAPTIONS])],
    ['never marked, one of them lost', (frame) => (frame === 5 ? [CAPTIONS] : marked(frame, 0))],
  ])('counts pairs that are %s', async (_, packetsOf) => {
    const found = await look(
      await write(
        'ts',
        labels.map((_, frame) => packetsOf(frame)),
        { rate: '50' },
      ),
    );
    expect(labelsOf(found)).toEqual(labels.map(formatTimecode));
    expect(found.breaks).toEqual([]);
  });

  it('finds an unmarked timecode that stands still', async () => {
    const packets = labels.map((_, frame) => marked(frame, 0, Math.min(frame, 7)));
    expect(breaksOf(await look(await write('ts', packets, { rate: '50' })))[0]).toBe('timecode-repeated 9');
  });
});

describe('ST 2038', () => {
  const sound = LABELS.map((label) => [atc(label)]);
  /** Changes the transport packets, of which those with ancillary data are listed in `data`. */
  async function changed(change: (packets: Buffer[], data: Buffer[]) => Buffer[] | undefined): Promise<Inspection> {
    const file = await write('ts', sound);
    const bytes = fs.readFileSync(file);
    const packets = Array.from({ length: bytes.length / 188 }, (_, at) => bytes.subarray(188 * at, 188 * (at + 1)));
    const data = packets.filter((packet) => packet.includes('000001bd', 0, 'hex'));
    fs.writeFileSync(file, Buffer.concat(change(packets, data) ?? packets));
    return look(file);
  }
  const flip = (bytes: Buffer, at: number, bits: number) => void bytes.writeUInt8(bytes[at] ^ bits, at);
  const pesOf = (packet: Buffer): Buffer => packet.subarray(packet.indexOf('000001bd', 0, 'hex'));

  it.each([
    ['a flipped bit', 5, /its checksum is 0x\w+, and should be/, (_, data) => flip(data[5], 180, 0x10)],
    ['a lost packet', 4, /lost after it/, (all, data) => all.filter((one) => one !== data[5])],
    ['a packet marked as in error', 4, /lost after it/, (_, data) => flip(data[5], 1, 0x80)],
    ['a PES packet cut short', 5, /shorter than it says/, (_, data) => flip(pesOf(data[5]), 5, 0x40)],
    ['a lost start code', 4, /not a PES packet/, (_, data) => flip(pesOf(data[5]), 2, 0x04)],
    ['a lost PTS', 4, /no PTS/, (_, data) => flip(pesOf(data[5]), 7, 0x80)],
    ['scrambling', 4, /scrambled/, (_, data) => flip(data[5], 3, 0x80)],
  ])('reports %s, and reads on', async (_, frame, message, change) => {
    const found = await changed(change);
    expect(found.breaks).toEqual([{ kind: 'ancillary-damaged', frame, message: expect.stringMatching(message) }]);
    expect(labelsOf(found)).toEqual(LABELS.map(formatTimecode));
  });

  /** Moves the end of the sixth PES packet to a transport packet of its own, which is marked as a start. */
  function withFalseStart(all: Buffer[], data: Buffer[]): Buffer[] {
    const holding = (payload: Buffer): Buffer => {
      const packet = Buffer.alloc(188, 0xff);
      packet.set([...data[5].subarray(0, 3), data[5][3] | 0x30, 183 - payload.length, 0]);
      payload.copy(packet, 188 - payload.length);
      return packet;
    };
    const halves = [holding(pesOf(data[5]).subarray(0, -10)), holding(pesOf(data[5]).subarray(-10))];
    for (const later of [halves[1], ...data.slice(6)]) later[3] = (later[3] & 0xf0) | ((later[3] + 1) & 0x0f);
    return all.flatMap((one) => (one === data[5] ? halves : [one]));
  }

  it.each([
    ['a start marked within a PES packet', withFalseStart],
    ['a packet sent twice', (all, data) => all.flatMap((one) => (one === data[5] ? [one, one] : [one]))],
    ['packets of 192 bytes', (all) => all.flatMap((one) => [Buffer.alloc(4), one])],
    ['a start within a packet', (all) => [Buffer.alloc(50, 0x47), ...all]],
    ['PES packets of no stated length', (_, data) => void data.map((one) => pesOf(one).writeUInt16BE(0, 4))],
    ['unmarked starts', (_, data) => void data.map((one) => one.writeUInt8(one[1] & ~0x40, 1))],
  ])('takes %s', async (_, change) => {
    const found = await changed(change);
    expect(labelsOf(found)).toEqual(LABELS.map(formatTimecode));
    expect(found.breaks).toEqual([]);
  });

  it('tells apart the halves of a spliced file, which have the same times', async () => {
    const later = counted('12:00:00:00', '25');
    const halves = [
      await write('ts', sound),
      await write(
        'ts',
        later.map((label) => [atc(label)]),
      ),
    ];
    fs.appendFileSync(halves[0], fs.readFileSync(halves[1]));
    const found = await look(halves[0]);
    expect(labelsOf(found)).toEqual([...LABELS, ...later].map(formatTimecode));
    expect(breaksOf(found)).toContain('timecode-jump 12');
  });

  it.each([0.1, 0.5])('takes times that lie %s of a frame late', async (lag) => {
    expect(labelsOf(await look(await write('ts', sound, { lag })))).toEqual(LABELS.map(formatTimecode));
  });

  it("says so when no time is a frame's", async () => {
    const found = await look(await write('ts', sound, { lag: 50 }));
    expect([found.timecodes, breaksOf(found)]).toEqual([[], ['timecode-out-of-step undefined']]);
  });

  it('keeps two timecodes of one kind apart by their lines', async () => {
    const packets = LABELS.map((label) => [atc(label), atc({ ...label, minutes: 5, hours: 1 }, '25', 'ATC_VITC1', 12)]);
    const found = await look(await write('ts', packets.slice(0, 5)));
    expect(found.timecodes.map(({ payload }) => payload)).toEqual(['ATC_VITC1 on line 9', 'ATC_VITC1 on line 12']);
    expect(found.breaks).toEqual([]);
  });
});

describe('ST 436', () => {
  const sound = LABELS.map((label) => [atc(label)]);

  it("shows it beside the timecode track, also after FFmpeg's muxer", async () => {
    const file = await write('mxf', sound);
    await ffmpeg(['-i', file, ...'-map 0 -c:d copy -bf 2 -timecode 01:00:00:00 remuxed.mxf'.split(' ')], folder);
    const found = await look(path.join(folder, 'remuxed.mxf'));
    expect(found.startTimecode).toBe('01:00:00:00');
    expect(found.frames.map((frame) => frame.ancillaryTimecode)).toEqual(LABELS.map(formatTimecode));
    const text = inspectionText(found);
    expect(text).toContain('09:59:59:20 to 10:00:00:06 at 25/1 fps (ST 436, ATC_VITC1)');
    expect(text).toMatch(/Ancillary\n0 .* 01:00:00:00 .* 09:59:59:20\n/);
  });

  it('reports a damaged element, and reads on', async () => {
    const payloads = sound.map((packets) => st436Element(packets));
    payloads[3].writeUInt32BE(5000, 8);
    const found = await look(await writeMxf(engine, { file: path.join(folder, 'a.mxf'), rate: RATES['25'], payloads }));
    expect(breaksOf(found)).toEqual(['ancillary-damaged 3']);
    expect(labelsOf(found)).toEqual(LABELS.map(formatTimecode));
  });
});
