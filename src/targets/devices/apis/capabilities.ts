// src/targets/devices/apis: turning each API's answers into capabilities.
import type { Capability } from '../../../model/device.ts';
import type { Chroma } from '../../../model/picture.ts';
import type { EncodeTools, SizeLimits } from '../../../model/probe.ts';

/** One format that a driver advertises in one profile. */
export type Advertised = Omit<Capability, 'chromas' | 'depths'> & { chroma: Chroma; depth: number };

/** A profile, with the formats that its standard allows. */
export interface ProfileRow extends Pick<Capability, 'profile'> {
  chromas: readonly Chroma[];
  depths: readonly number[];
}

export function formatsOf({ chromas, depths }: ProfileRow): { chroma: Chroma; depth: number }[] {
  return depths.flatMap((depth) => chromas.map((chroma) => ({ chroma, depth })));
}

export function limitsOf(
  operation: Capability['operation'],
  limits: SizeLimits & EncodeTools,
): Pick<Capability, 'minSize' | 'maxSize' | keyof EncodeTools> {
  const { minWidth, minHeight, maxWidth, maxHeight, bFrames, qualityLevels } = limits;
  return {
    ...(minWidth > 0 && minHeight > 0 && { minSize: { width: minWidth, height: minHeight } }),
    ...(maxWidth > 0 && maxHeight > 0 && { maxSize: { width: maxWidth, height: maxHeight } }),
    ...(operation === 'encode' && { bFrames, qualityLevels }),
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
