// What the network does to a clip's first group of pictures. Parameter sets arrive, as they do when sent out of band.
import { createHash } from 'node:crypto';
import type { Packet } from './packets.ts';

/** The share of packets that is struck, where they are chosen at random. */
const SHARE = 0.25;
const BURST_PICTURES = 4;

interface DamageRow {
  effect: 'lost' | 'truncated';
  /** `draw` gives a number from 0 to 1 for each label. `keyframe` is the picture at which all is well again. */
  choose(packets: readonly Packet[], keyframe: number, draw: Draw): Packet[];
}

type Draw = (label: string) => number;

function ofPictures(packets: readonly Packet[], first: number, end: number): Packet[] {
  return packets.filter(({ picture }) => picture !== undefined && picture >= first && picture < end);
}

function shareOf(packets: readonly Packet[], draw: Draw): Packet[] {
  const drawn = packets.map((packet, index) => ({ packet, rank: draw(`rank ${index}`) }));
  const chosen = drawn.toSorted((a, b) => a.rank - b.rank).slice(0, Math.ceil(SHARE * packets.length));
  return chosen.map(({ packet }) => packet);
}

/** Picture 1 is always a reference, so striking it too makes sure that the damage spreads. */
const scattered: DamageRow['choose'] = (packets, keyframe, draw) => [
  ...shareOf(ofPictures(packets, 1, 2), draw),
  ...shareOf(ofPictures(packets, 2, keyframe), draw),
];

export const DAMAGES = {
  lost: { effect: 'lost', choose: scattered },
  truncated: { effect: 'truncated', choose: scattered },
  burst: {
    effect: 'lost',
    choose: (packets, keyframe) => ofPictures(packets, Math.max(1, keyframe - BURST_PICTURES), keyframe),
  },
  'keyframe-lost': { effect: 'lost', choose: (packets) => ofPictures(packets, 0, 1) },
  'keyframe-truncated': { effect: 'truncated', choose: (packets, _, draw) => shareOf(ofPictures(packets, 0, 1), draw) },
} satisfies Record<string, DamageRow>;

export type Damage = keyof typeof DAMAGES;

/** So much of a packet always arrives: the header of a NAL unit, and a byte more. */
const LEAST_BYTES = 3;

export interface Damaged {
  packets: Packet[];
  /** A line for each packet that was struck. */
  log: string[];
}

/** The same seed gives the same damage everywhere. */
export function damaged(packets: readonly Packet[], damage: Damage, keyframe: number, seed: string): Damaged {
  const draw: Draw = (label) => createHash('sha256').update(`${seed} ${label}`).digest().readUInt32BE() / 2 ** 32;
  const { effect, choose }: DamageRow = DAMAGES[damage];
  const struck = new Set(choose(packets, keyframe, draw));
  const log: string[] = [];
  const arrived = packets.flatMap((packet, index): Packet[] => {
    if (!struck.has(packet)) return [packet];
    const { data, picture } = packet;
    const name = `packet ${index} (picture ${picture}, ${data.length} bytes)`;
    const spare = data.findLastIndex(Boolean) - LEAST_BYTES;
    if (effect === 'lost' || spare <= 0) {
      log.push(`${name}: lost`);
      return [];
    }
    const length = LEAST_BYTES + Math.floor(draw(`length ${index}`) * spare);
    log.push(`${name}: cut to ${length}`);
    return [{ ...packet, data: data.subarray(0, length) }];
  });
  return { packets: arrived, log };
}
