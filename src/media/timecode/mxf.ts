// The timecode track in an MXF file's header metadata (SMPTE ST 377-1).
import { frameTime, type Rational } from '../../model/time.ts';
import { type FileWindow, type TimecodeRun, withFile } from './file-window.ts';
import { canDropFrames, nominalRate, timecodeAt } from './timecode.ts';

/** The keys of structural metadata sets differ in their version byte, and in the byte that gives their kind. */
const SET_KEY = /^060e2b34025301..0d0101010101(..)00$/;
const ESSENCE_KEY = /^060e2b340102/;
const KINDS = { timecode: '14', materialPackage: '36', sourcePackage: '37' };
const TAGS = {
  instance: 0x3c0a,
  tracks: 0x4403,
  editRate: 0x4b01,
  sequence: 0x4803,
  components: 0x1001,
  duration: 0x0202,
  start: 0x1501,
  base: 0x1502,
  dropFrame: 0x1503,
};
const ID_BYTES = 16;

interface MetadataSet {
  kind: string;
  items: Map<number, Buffer>;
}

function itemsOf(value: Buffer): Map<number, Buffer> {
  const items = new Map<number, Buffer>();
  for (let at = 0; at + 4 <= value.length; at += 4 + value.readUInt16BE(at + 2))
    items.set(value.readUInt16BE(at), value.subarray(at + 4, at + 4 + value.readUInt16BE(at + 2)));
  return items;
}

/** Each key in hexadecimal, and where its value lies. It stops at anything that is no key. */
export function* klvsOf(window: FileWindow): Generator<{ key: string; start: number; length: number }> {
  for (let at = 0; at + ID_BYTES < window.size; ) {
    const header = window.read(at, ID_BYTES + 9);
    const key = header.toString('hex', 0, ID_BYTES);
    if (!key.startsWith('060e2b34')) return;
    const first = header.readUInt8(ID_BYTES);
    const lengthBytes = first < 128 ? 0 : first - 128;
    const digits = header.subarray(ID_BYTES + 1, ID_BYTES + 1 + lengthBytes);
    const length = first < 128 ? first : digits.reduce((sum, byte) => 256 * sum + byte, 0);
    const start = at + ID_BYTES + 1 + lengthBytes;
    yield { key, start, length };
    at = start + length;
  }
}

/** By instance id, as far as the first essence. */
function setsOf(window: FileWindow): Map<string, MetadataSet> {
  const sets = new Map<string, MetadataSet>();
  for (const { key, start, length } of klvsOf(window)) {
    if (ESSENCE_KEY.test(key)) break;
    const kind = SET_KEY.exec(key)?.[1];
    if (kind) {
      const items = itemsOf(window.read(start, length));
      sets.set(items.get(TAGS.instance)?.toString('hex') ?? '', { kind, items });
    }
  }
  return sets;
}

function runsOf(components: readonly MetadataSet[], editRate: Buffer | undefined): TimecodeRun[] {
  let position = 0;
  return components.map(({ items }) => {
    const base = items.get(TAGS.base)?.readUInt16BE() || 1;
    const isDropping = Boolean(items.get(TAGS.dropFrame)?.[0]);
    const edits: Rational = { num: editRate?.readInt32BE(0) || base, den: editRate?.readInt32BE(4) || 1 };
    // The labels may run slower than the edit units, as with 50 fps video and 25 fps timecode.
    const rate = nominalRate(edits) === base ? edits : { num: edits.num * base, den: edits.den * nominalRate(edits) };
    const duration = Math.max(0, Number(items.get(TAGS.duration)?.readBigInt64BE() ?? 0));
    const first = Number(items.get(TAGS.start)?.readBigInt64BE() ?? 0);
    const at = frameTime(position, edits);
    position += duration;
    const start = timecodeAt(first, rate, isDropping && canDropFrames(rate));
    return { start, rate, at, frameCount: Math.round((duration * base) / nominalRate(edits)) };
  });
}

/** Those of the material package, which is what a player shows, or failing that of a source package. */
export function readMxfTimecodes(file: string): TimecodeRun[] {
  return withFile(file, 'header metadata', (window) => {
    const sets = setsOf(window);
    const named = (ids: Buffer | undefined): MetadataSet[] =>
      (ids?.toString('hex').match(/.{32}/g) ?? []).flatMap((id) => sets.get(id) ?? []);
    const listed = (set: MetadataSet, tag: number): MetadataSet[] => named(set.items.get(tag)?.subarray(8));
    const tracks = [KINDS.materialPackage, KINDS.sourcePackage]
      .flatMap((kind) => [...sets.values()].filter((set) => set.kind === kind))
      .flatMap((set) => listed(set, TAGS.tracks));
    for (const { items } of tracks) {
      const segments = named(items.get(TAGS.sequence)).flatMap((set) => [set, ...listed(set, TAGS.components)]);
      const components = segments.filter(({ kind }) => kind === KINDS.timecode);
      if (components.length > 0) return runsOf(components, items.get(TAGS.editRate));
    }
    return [];
  });
}
