// src/targets/devices/apis: turning each API's answers into capabilities.

import type { Capability } from '../../../model/device.ts';
import { RATE_MODES, type RateMode } from '../../../model/device.ts';
import type { Chroma } from '../../../model/picture.ts';
import type { EncodeTools, SizeLimits } from '../../../model/probe.ts';

/** One format that a driver advertises in one profile. */
export type Advertised = Omit<Capability, 'chromas' | 'depths'> & { chroma: Chroma; depth: number };

/** A profile, with the formats that its standard allows. */
export interface ProfileRow extends Pick<Capability, 'profile' | 'exactProfile'> {
  chromas: readonly Chroma[];
  depths: readonly number[];
}

export function formatsOf({ chromas, depths }: ProfileRow): { chroma: Chroma; depth: number }[] {
  return depths.flatMap((depth) => chromas.map((chroma) => ({ chroma, depth })));
}

export function sizesOf({
  minWidth,
  minHeight,
  maxWidth,
  maxHeight,
}: SizeLimits): Pick<Capability, 'minSize' | 'maxSize'> {
  return {
    ...(minWidth > 0 && minHeight > 0 && { minSize: { width: minWidth, height: minHeight } }),
    ...(maxWidth > 0 && maxHeight > 0 && { maxSize: { width: maxWidth, height: maxHeight } }),
  };
}

/** `rateBits` gives the API's bit for each mode of rate control. */
export function limitsOf(
  operation: Capability['operation'],
  limits: SizeLimits & EncodeTools,
  rateBits?: Readonly<Partial<Record<RateMode, number>>>,
): Partial<Omit<Capability, 'chromas' | 'depths'>> {
  if (operation === 'decode') return sizesOf(limits);
  const { bFrames, qualityLevels, rateControls = 0, alignWidth = 1, alignHeight = 1 } = limits;
  const rateModes = rateBits && RATE_MODES.filter((mode) => rateControls & (rateBits[mode] ?? 0));
  const { maxSlices, maxReferences, tiles, roi, intraRefresh, maxFrameSize } = limits;
  return {
    ...sizesOf(limits),
    bFrames,
    qualityLevels,
    ...{ maxSlices, maxReferences, tiles, roi, intraRefresh, maxFrameSize },
    ...(rateModes?.length && { rateModes }),
    ...(alignWidth * alignHeight > 1 && { alignment: { width: alignWidth, height: alignHeight } }),
  };
}

function mergedOn<Key extends 'chromas' | 'depths'>(key: Key, capabilities: readonly Capability[]): Capability[] {
  const merged = new Map<string, Capability>();
  for (const capability of capabilities) {
    const rest = JSON.stringify({ ...capability, [key]: undefined });
    const values = new Set([...(merged.get(rest)?.[key] ?? []), ...capability[key]]);
    merged.set(rest, { ...capability, [key]: [...values].sort((a, b) => Number(a) - Number(b)) });
  }
  return [...merged.values()];
}

/** Folds formats into as few rows as still claim no pair of chroma and depth that was not advertised. */
export function foldCapabilities(advertised: readonly Advertised[]): Capability[] {
  const rows = advertised.map(({ chroma, depth, ...rest }) => ({ ...rest, chromas: [chroma], depths: [depth] }));
  return mergedOn('depths', mergedOn('chromas', rows));
}
