// Rate control, from the bytes of each coded frame in coding order.
import type { Finding } from '../../../src/model/finding.ts';
import type { Rational } from '../../../src/model/time.ts';
import { sum } from '../../../src/system/collections.ts';

export function kbpsOf(bytes: readonly number[], rate: Rational): number {
  const bits = 8 * sum(bytes);
  return (bits * rate.num) / rate.den / bytes.length / 1000;
}

interface Aim {
  kbps: number;
  percent: number;
  /** In coding order; the whole stream by default. */
  from?: number;
  to?: number;
}

export function checkBitrate(bytes: readonly number[], rate: Rational, aim: Aim): Finding[] {
  const { kbps, percent, from = 0, to = bytes.length } = aim;
  const actual = kbpsOf(bytes.slice(from, to), rate);
  const off = (100 * (actual - kbps)) / kbps;
  if (Math.abs(off) <= percent) return [];
  const side = `${Math.abs(off).toFixed(1)}% ${off > 0 ? 'over' : 'under'}`;
  const message = `frames ${from}-${to - 1} take ${actual.toFixed(0)} kbit/s, ${side} the ${kbps} asked for; the tolerance is ${percent}%`;
  return [{ kind: 'bitrate-missed', message, frame: from, expected: kbps, actual: Math.round(actual) }];
}

export function checkPeak(bytes: readonly number[], rate: Rational, peakKbps: number, percent: number): Finding[] {
  const actual = Math.round(kbpsOf(bytes, rate));
  if (actual <= peakKbps * (1 + percent / 100)) return [];
  const message = `the stream takes ${actual} kbit/s, and its peak is ${peakKbps}`;
  return [{ kind: 'peak-exceeded', message, expected: peakKbps, actual }];
}

/** `bytes` leave out filler. The footage is so hard that an encoder has a use for every bit. */
export function checkFloor(bytes: readonly number[], rate: Rational, kbps: number, percent: number): Finding[] {
  const actual = Math.round(kbpsOf(bytes, rate));
  if (actual >= (kbps * percent) / 100) return [];
  const message = `the pictures take ${actual} kbit/s, under ${percent}% of the ${kbps} asked for`;
  return [{ kind: 'bitrate-missed', message, expected: kbps, actual }];
}

/**
 * A decoder's buffer fills at the peak rate and gives up one frame a period. It starts full, which is the most that
 * any initial delay allows, so an underflow here is one under every reading of the settings.
 */
export function checkBucket(bytes: readonly number[], rate: Rational, peakKbps: number, kbit = peakKbps): Finding[] {
  const capacity = kbit * 1000;
  let fullness = capacity;
  for (const [frame, size] of bytes.entries()) {
    if (8 * size > fullness) {
      const expected = Math.floor(fullness);
      const actual = 8 * size;
      const buffer = `a buffer of ${Math.round(kbit)} kbit filled at ${peakKbps} kbit/s`;
      const message = `coded frame ${frame} takes ${actual} bits when ${buffer} holds ${expected}`;
      return [{ kind: 'buffer-underflow', message, frame, expected, actual }];
    }
    fullness = Math.min(capacity, fullness - 8 * size + (peakKbps * 1000 * rate.den) / rate.num);
  }
  return [];
}

export function checkFrameSize(bytes: readonly number[], limit: number, percent: number): Finding[] {
  const actual = Math.max(...bytes);
  if (actual <= limit * (1 + percent / 100)) return [];
  const frame = bytes.indexOf(actual);
  const message = `coded frame ${frame} takes ${actual} bytes, and the limit was ${limit}; the tolerance is ${percent}%`;
  return [{ kind: 'frame-size-exceeded', message, frame, expected: limit, actual }];
}
