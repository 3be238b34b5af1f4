import { CODECS } from '../../model/codec.ts';
import type { Device } from '../../model/device.ts';
import type { Result, Verdict } from '../../model/result.ts';
import type { Api, TargetRecord } from '../../model/target.ts';

export const API_LABELS: Readonly<Record<Api, string>> = {
  software: 'Software',
  va: 'VA-API',
  vulkan: 'Vulkan',
  nvcodec: 'NVCodec',
  other: 'Other',
};

export const CHECK_LABELS: Readonly<Record<NonNullable<Result['checkedWith']>, string>> = {
  md5: 'published MD5',
  manifest: 'manifest',
  'frame-checksums': 'per-frame checksums',
  'reference-decode': 'reference decode',
  refusal: 'clean refusal',
};

/** `unidentified` is a command or an element from the config, which may or may not use a GPU. */
export const TARGET_KINDS = ['hardware', 'emulated', 'software', 'unidentified'] as const;
export type TargetKind = (typeof TARGET_KINDS)[number];

export function kindOf(target: TargetRecord | undefined): TargetKind {
  return target?.api === 'software' ? 'software' : (target?.device?.kind ?? 'unidentified');
}

/** A device has Vulkan's name for it, which in Mesa ends in that driver's own: `AMD Radeon RX 7600 (RADV NAVI33)`. */
export function cardName({ name, drivers }: Device): string {
  const [, card, firstWord] = /^(.+) \((\w+)[^()]*\)$/.exec(name) ?? [];
  return card && firstWord?.toLowerCase() === drivers.vulkan?.name ? card : name;
}

/** Says so wherever the device is not real hardware. */
export function deviceLabel(target: TargetRecord | undefined): string {
  if (target?.framework === 'command') return 'Outside command';
  const kind = kindOf(target);
  if (!target?.device || target.api === 'software') return kind === 'software' ? 'Software' : 'Unidentified device';
  return `${cardName(target.device)} (${kind === 'hardware' ? '' : `${kind}, `}${target.device.id})`;
}

export function codecLabel({ codec }: Pick<Result, 'codec'>): string {
  return codec ? CODECS[codec].label : 'No codec';
}

/** The stream's own profile comes first: it is spelt as drivers' capabilities are. */
export function profileOf({ stream, profile }: Pick<Result, 'stream' | 'profile'>): string | undefined {
  return stream?.profile ?? profile;
}

/** What the baseline says of a result, or nothing. */
export function describeVerdict(verdict: Verdict | undefined): string {
  return [verdict?.reason, verdict?.link, verdict?.note].filter(Boolean).join('; ').replaceAll('.; ', '; ');
}
