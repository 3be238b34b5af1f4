import type { Device } from '../../model/device.ts';

/** By kernel driver: what it logs when an engine hangs, faults or is reset. */
const HANG_MESSAGES: Readonly<Record<string, RegExp>> = {
  amdgpu: /amdgpu.*(ring \S+ timeout|GPU reset begin|VRAM is lost|page fault|GPU fault detected|GPU Recovery Failed)/,
  i915: /i915.*(GPU HANG|Resetting \S+ for|context reset due to GPU hang|Failed to reset chip|Fence expiration time out)/,
  xe: /\bxe .*(Engine reset: engine_class=|Timedout job|Engine memory CAT error|as wedged)/,
  // Xid 45 only reports the clean-up after a killed process, and 63 and 92 memory errors that were corrected.
  nvidia: /NVRM: (Xid \(PCI:[^)]+\): (?!(45|63|92)\b)\d+|.*fallen off the bus)/,
  nouveau: /nouveau.*(fifo:.*(fault|killed|CTXSW_TIMEOUT)|job timeout)/,
};

/** NVIDIA leaves out the function. */
const PCI_SLOT = /\b[\da-f]{4}:[\da-f]{2}:[\da-f]{2}\b/;

export interface HangMessages {
  /** They name this device. */
  own: string[];
  /** They come from its kernel driver and name no device, as amdgpu's time-outs did before Linux 6.11. */
  unaddressed: string[];
}

export function hangMessages({ kernelDriver = '', pciAddress }: Device, messages: readonly string[]): HangMessages {
  const hangs = messages.filter((text) => HANG_MESSAGES[kernelDriver]?.test(text));
  const slotIn = (text: string): string | undefined => PCI_SLOT.exec(text)?.[0];
  const isOwn = (text: string): boolean => slotIn(text) !== undefined && slotIn(text) === slotIn(pciAddress ?? '');
  return { own: hangs.filter(isOwn), unaddressed: hangs.filter((text) => slotIn(text) === undefined) };
}
