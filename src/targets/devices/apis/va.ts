import { rowsOfAllCodecs } from '../../../model/codec.ts';
import type { Capability, Driver } from '../../../model/device.ts';
import type { Chroma } from '../../../model/picture.ts';
import type { VaProbe } from '../../../model/probe.ts';
import { type Advertised, foldCapabilities, formatsOf, limitsOf, type ProfileRow } from './capabilities.ts';
import { processingOf } from './va-processing.ts';

/** `id` is the `VAProfile`. Drivers list surface formats that a profile cannot carry, so each row bounds them. */
const PROFILES = rowsOfAllCodecs<ProfileRow & { id: number }>({
  h264: [
    { id: 6, profile: 'Main', chromas: ['420'], depths: [8] },
    { id: 7, profile: 'High', chromas: ['420', '400'], depths: [8] },
    { id: 13, profile: 'Constrained Baseline', chromas: ['420'], depths: [8] },
    { id: 36, profile: 'High 10', chromas: ['420'], depths: [10, 8] },
  ],
  h265: [
    { id: 17, profile: 'Main', chromas: ['420'], depths: [8] },
    { id: 18, profile: 'Main 10', chromas: ['420'], depths: [10, 8] },
    { id: 23, profile: 'Rext', exactProfile: 'Main 12', chromas: ['420', '400'], depths: [12, 10, 8] },
    { id: 24, profile: 'Rext', exactProfile: 'Main 4:2:2 10', chromas: ['422'], depths: [10, 8] },
    { id: 25, profile: 'Rext', exactProfile: 'Main 4:2:2 12', chromas: ['422'], depths: [12] },
    { id: 26, profile: 'Rext', exactProfile: 'Main 4:4:4', chromas: ['444'], depths: [8] },
    { id: 27, profile: 'Rext', exactProfile: 'Main 4:4:4 10', chromas: ['444'], depths: [10] },
    { id: 28, profile: 'Rext', exactProfile: 'Main 4:4:4 12', chromas: ['444'], depths: [12] },
    { id: 29, profile: 'Scc', chromas: ['420'], depths: [8] },
    { id: 30, profile: 'Scc', chromas: ['420'], depths: [10] },
    { id: 31, profile: 'Scc', chromas: ['444'], depths: [8] },
    { id: 34, profile: 'Scc', chromas: ['444'], depths: [10] },
  ],
  h266: [
    { id: 37, profile: 'Main 10', chromas: ['420', '400'], depths: [10, 8] },
    { id: 38, profile: 'Multilayer Main 10', chromas: ['420', '400'], depths: [10, 8] },
  ],
  vp8: [{ id: 14, profile: 'Version 0-3', chromas: ['420'], depths: [8] }],
  vp9: [
    { id: 19, profile: 'Profile 0', chromas: ['420'], depths: [8] },
    { id: 20, profile: 'Profile 1', chromas: ['444', '422'], depths: [8] },
    { id: 21, profile: 'Profile 2', chromas: ['420'], depths: [10, 12] },
    { id: 22, profile: 'Profile 3', chromas: ['444', '422'], depths: [10, 12] },
  ],
  av1: [
    { id: 32, profile: 'Main', chromas: ['420', '400'], depths: [8, 10] },
    { id: 33, profile: 'High', chromas: ['444'], depths: [8, 10] },
  ],
  mpeg2: [
    { id: 0, profile: 'Simple', chromas: ['420'], depths: [8] },
    { id: 1, profile: 'Main', chromas: ['420'], depths: [8] },
  ],
  jpeg: [{ id: 12, profile: 'Baseline', chromas: ['420', '400', '411', '422', '444'], depths: [8] }],
});

/** By `VAEntrypoint`: VLD, EncSlice, EncPicture and EncSliceLP. */
const OPERATIONS: Readonly<Record<number, Capability['operation']>> = {
  1: 'decode',
  6: 'encode',
  7: 'encode',
  8: 'encode',
};

const LOW_POWER_ENTRY_POINT = 8;

/** `VA_RC_*`. */
const RATE_BITS = { cqp: 0x10, cbr: 0x2, vbr: 0x4, icq: 0x40, qvbr: 0x400 };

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

/** The surface formats that hold YUV 4:4:4. */
const SURFACES_444 = ['AYUV', 'XYUV', '444P', 'Y410', 'Y412', 'Y416'].map((name) => Buffer.from(name).readUInt32LE());

/** iHD's JPEG encoder lists 4:4:4, which it makes only from RGB surfaces. */
function takesSurfacesOf(chroma: Chroma, fourccs: readonly number[] = []): boolean {
  return chroma !== '444' || fourccs.length === 0 || fourccs.some((fourcc) => SURFACES_444.includes(fourcc));
}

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
  const row = PROFILES.find(({ id }) => id === config.profile);
  const operation = OPERATIONS[config.entrypoint];
  if (!row || !operation) return [];
  const allowed = formatsOf(row);
  const listed = allowed
    .filter(({ chroma, depth }) => config.rtFormats & (RT_FORMATS[`${chroma}/${depth}`] ?? 0))
    .filter(({ chroma }) => operation === 'decode' || takesSurfacesOf(chroma, config.fourccs));
  // A profile that is listed with none of its formats still promises its usual one, which comes first.
  return (listed.length > 0 ? listed : allowed.slice(0, 1)).map((format) => ({
    operation,
    codec: row.codec,
    profile: row.profile,
    ...(row.exactProfile && { exactProfile: row.exactProfile }),
    ...(config.entrypoint === LOW_POWER_ENTRY_POINT && { lowPower: true }),
    ...limitsOf(operation, config, RATE_BITS),
    ...format,
  }));
}

export function vaDriver({ vendor, apiVersion, configs, processing }: VaProbe, node: string): Driver {
  const [pattern, ourName] = NAMES.find(([candidate]) => candidate.test(vendor)) ?? [];
  return {
    name: ourName ?? pattern?.exec(vendor)?.[1] ?? 'va',
    version: /\b\d+\.\d+\.\d+[\w.+~-]*/.exec(vendor)?.[0] ?? 'unknown',
    description: `${vendor} (VA-API ${apiVersion})`,
    address: node,
    capabilities: foldCapabilities(configs.flatMap(advertisedBy)),
    ...(processing && { processing: processingOf(processing) }),
  };
}

/** From 1.24 GStreamer passes over other drivers unless GST_VA_ALL_DRIVERS is set. */
export function isOnGstAllowList({ description = '' }: Driver): boolean {
  return /^(Mesa Gallium|Intel iHD|Intel i965) driver/.test(description);
}
