import type { Capability, Driver } from '../../../model/device.ts';
import type { VaProbe } from '../../../model/probe.ts';
import { type Advertised, foldCapabilities, formatsOf, limitsOf, type ProfileRow } from './capabilities.ts';

/** By `VAProfile`. Drivers list surface formats that a profile cannot carry, so each row bounds them. */
const PROFILES: Readonly<Record<number, ProfileRow>> = {
  0: { codec: 'mpeg2', profile: 'Simple', chromas: ['420'], depths: [8] },
  1: { codec: 'mpeg2', profile: 'Main', chromas: ['420'], depths: [8] },
  6: { codec: 'h264', profile: 'Main', chromas: ['420'], depths: [8] },
  7: { codec: 'h264', profile: 'High', chromas: ['420', '400'], depths: [8] },
  12: { codec: 'jpeg', profile: 'Baseline', chromas: ['420', '400', '411', '422', '444'], depths: [8] },
  13: { codec: 'h264', profile: 'Constrained Baseline', chromas: ['420'], depths: [8] },
  14: { codec: 'vp8', profile: 'Version 0-3', chromas: ['420'], depths: [8] },
  17: { codec: 'h265', profile: 'Main', chromas: ['420'], depths: [8] },
  18: { codec: 'h265', profile: 'Main 10', chromas: ['420'], depths: [10, 8] },
  19: { codec: 'vp9', profile: 'Profile 0', chromas: ['420'], depths: [8] },
  20: { codec: 'vp9', profile: 'Profile 1', chromas: ['444', '422'], depths: [8] },
  21: { codec: 'vp9', profile: 'Profile 2', chromas: ['420'], depths: [10, 12] },
  22: { codec: 'vp9', profile: 'Profile 3', chromas: ['444', '422'], depths: [10, 12] },
  23: { codec: 'h265', profile: 'Rext', chromas: ['420', '400'], depths: [12, 10, 8] },
  24: { codec: 'h265', profile: 'Rext', chromas: ['422'], depths: [10, 8] },
  25: { codec: 'h265', profile: 'Rext', chromas: ['422'], depths: [12] },
  26: { codec: 'h265', profile: 'Rext', chromas: ['444'], depths: [8] },
  27: { codec: 'h265', profile: 'Rext', chromas: ['444'], depths: [10] },
  28: { codec: 'h265', profile: 'Rext', chromas: ['444'], depths: [12] },
  29: { codec: 'h265', profile: 'Scc', chromas: ['420'], depths: [8] },
  30: { codec: 'h265', profile: 'Scc', chromas: ['420'], depths: [10] },
  31: { codec: 'h265', profile: 'Scc', chromas: ['444'], depths: [8] },
  32: { codec: 'av1', profile: 'Main', chromas: ['420', '400'], depths: [8, 10] },
  33: { codec: 'av1', profile: 'High', chromas: ['444'], depths: [8, 10] },
  34: { codec: 'h265', profile: 'Scc', chromas: ['444'], depths: [10] },
  36: { codec: 'h264', profile: 'High 10', chromas: ['420'], depths: [10, 8] },
};

/** By `VAEntrypoint`: VLD, EncSlice, EncPicture and EncSliceLP. */
const OPERATIONS: Readonly<Record<number, Capability['operation']>> = {
  1: 'decode',
  6: 'encode',
  7: 'encode',
  8: 'encode',
};

/** `VA_RT_FORMAT_*`, by chroma and depth. */
const RT_FORMATS: Readonly<Record<string, number>> = {
  '420/8': 0x1,
  '422/8': 0x2,
  '444/8': 0x4,
  '411/8': 0x8,
  '400/8': 0x10,
  '420/10': 0x100,
  '422/10': 0x200,
  '444/10': 0x400,
  '420/12': 0x1000,
  '422/12': 0x2000,
  '444/12': 0x4000,
};

/** A vendor string's driver name, and where the name is not in it, ours. */
const NAMES: readonly [RegExp, string?][] = [
  [/^Intel (iHD|i965) driver/],
  [/^Mesa Gallium driver .*\((radeonsi)/],
  [/^Mesa Gallium driver .* for (?:AMD|Radeon)/, 'radeonsi'],
  [/^Mesa Gallium driver .* for NV/, 'nouveau'],
  [/^Mesa Gallium driver/, 'gallium'],
  [/^VA-API NVDEC driver/, 'nvidia-vaapi'],
  [/^Frameproof emulated/, 'emulated'],
];

function advertisedBy(config: VaProbe['configs'][number]): Advertised[] {
  const row = PROFILES[config.profile];
  const operation = OPERATIONS[config.entrypoint];
  if (!row || !operation) return [];
  const allowed = formatsOf(row);
  const listed = allowed.filter(({ chroma, depth }) => config.rtFormats & (RT_FORMATS[`${chroma}/${depth}`] ?? 0));
  // A profile that is listed with none of its formats still promises its usual one, which comes first.
  return (listed.length > 0 ? listed : allowed.slice(0, 1)).map((format) => ({
    operation,
    codec: row.codec,
    profile: row.profile,
    ...limitsOf(operation, config),
    ...format,
  }));
}

export function vaDriver({ vendor, apiVersion, configs }: VaProbe, node: string): Driver {
  const [pattern, ourName] = NAMES.find(([candidate]) => candidate.test(vendor)) ?? [];
  return {
    name: ourName ?? pattern?.exec(vendor)?.[1] ?? 'va',
    version: /\b\d+\.\d+\.\d+[\w.+~-]*/.exec(vendor)?.[0] ?? 'unknown',
    description: `${vendor} (VA-API ${apiVersion})`,
    address: node,
    capabilities: foldCapabilities(configs.flatMap(advertisedBy)),
  };
}

/** From 1.24 GStreamer passes over other drivers unless GST_VA_ALL_DRIVERS is set. */
export function isOnGstAllowList({ description = '' }: Driver): boolean {
  return /^(Mesa Gallium|Intel iHD|Intel i965) driver/.test(description);
}
