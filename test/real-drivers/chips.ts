// The chips that the stand-in kernel can be. It reads each fact by its path, such as `decode.h264.maxWidth`.

interface PciFacts {
  deviceId: number;
  revision: number;
}

interface IntelFacts extends PciFacts {
  /** It has memory of its own. */
  discrete: boolean;
  /** Of 16 execution units each; at most 8. */
  subslices: number;
  engines: Record<'render' | 'compute' | 'copy' | 'video' | 'enhance', number>;
  /** The firmware that runs the low-power encoders' rate control. */
  hucLoaded: boolean;
  /** A planted fault: the kernel takes no work for the video engines. */
  refusesVideoWork?: boolean;
}

type CodecLimits = Record<string, { maxWidth: number; maxHeight: number; maxLevel?: number }>;

/** Versions of blocks have a byte each for major, minor and revision. */
interface AmdFacts extends PciFacts {
  family: number;
  externalRevision: number;
  graphicsVersion: number;
  /** 4 or later: earlier ones have other rings. */
  vcnVersion: number;
  /** The register GB_ADDR_CONFIG, which decides how surfaces are laid out. */
  addressConfig: number;
  shaderEngines: number;
  cacheBlocks: number;
  cacheKibibytes: number;
  vectorRegisters: number;
  memoryBusBits: number;
  /** Bits 12 to 23 of `vcn` are the version of the encoder's interface, by which Mesa turns features on. */
  firmware: Record<'me' | 'pfp' | 'mec' | 'graphicsFeatures' | 'vcn', number>;
  decode: CodecLimits;
  encode: CodecLimits;
}

export type Chip = { kernelDriver: 'i915'; facts: IntelFacts } | { kernelDriver: 'amdgpu'; facts: AmdFacts };

const UP_TO_4K = { maxWidth: 4096, maxHeight: 4096 };
const UP_TO_8K = { maxWidth: 8192, maxHeight: 4352 };

/** Linux has the same tables for VCN 4 in soc21.c as for VCN 5 in soc24.c. */
const VCN_CODECS = {
  decode: {
    h264: { ...UP_TO_4K, maxLevel: 52 },
    h265: { ...UP_TO_8K, maxLevel: 186 },
    jpeg: { maxWidth: 16384, maxHeight: 16384 },
    vp9: UP_TO_8K,
    av1: UP_TO_8K,
  },
  encode: { h264: UP_TO_4K, h265: UP_TO_8K, av1: UP_TO_8K },
};

export const CHIPS = {
  /** Iris Xe in a Core i7-1165G7. */
  'tiger-lake': {
    kernelDriver: 'i915',
    facts: {
      deviceId: 0x9a49,
      revision: 0x01,
      discrete: false,
      subslices: 6,
      engines: { render: 1, compute: 0, copy: 1, video: 2, enhance: 1 },
      hucLoaded: true,
    },
  },
  /** Arc A380. */
  dg2: {
    kernelDriver: 'i915',
    facts: {
      deviceId: 0x56a5,
      revision: 0x05,
      discrete: true,
      subslices: 8,
      engines: { render: 1, compute: 1, copy: 1, video: 2, enhance: 2 },
      hucLoaded: true,
    },
  },
  /** Radeon RX 7600 (Navi 33). The graphics facts of both Radeons are those that Mesa's drm-shim has of real cards. */
  rdna3: {
    kernelDriver: 'amdgpu',
    facts: {
      deviceId: 0x7480,
      revision: 0xcf,
      family: 145,
      externalRevision: 0x10,
      graphicsVersion: 0x0b0002,
      vcnVersion: 0x040004,
      addressConfig: 0x343,
      shaderEngines: 2,
      cacheBlocks: 8,
      cacheKibibytes: 2048,
      vectorRegisters: 1024,
      memoryBusBits: 128,
      firmware: { me: 2390, pfp: 2530, mec: 2600, graphicsFeatures: 29, vcn: 0x09116003 },
      ...VCN_CODECS,
    },
  },
  /** Radeon RX 9070 XT (Navi 48). Its video firmware is given the interface that Mesa 25.0 is written for. */
  rdna4: {
    kernelDriver: 'amdgpu',
    facts: {
      deviceId: 0x7550,
      revision: 0xc0,
      family: 152,
      externalRevision: 0x51,
      graphicsVersion: 0x0c0001,
      vcnVersion: 0x050000,
      addressConfig: 0x08200545,
      shaderEngines: 4,
      cacheBlocks: 32,
      cacheKibibytes: 8192,
      vectorRegisters: 1536,
      memoryBusBits: 256,
      firmware: { me: 2590, pfp: 2630, mec: 2800, graphicsFeatures: 29, vcn: 0x09103000 },
      ...VCN_CODECS,
    },
  },
} satisfies Record<string, Chip>;

/** As the stand-in kernel reads them: a path and a number on each line. */
export function factLines(facts: object, prefix = ''): string[] {
  return Object.entries(facts).flatMap(([name, value]) =>
    typeof value === 'object' ? factLines(value, `${prefix}${name}.`) : [`${prefix}${name} ${Number(value)}`],
  );
}
