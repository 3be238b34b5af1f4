// Errors that are no fault of an encoder.
import type { Api } from '../../src/model/target.ts';
import type { Message, Trace } from '../../src/model/trace.ts';

/** NVENC has no session to spare. It limits them for the whole machine, so other programs count. */
export class Busy extends Error {}

/** FFmpeg's words for the two statuses, then GStreamer's, which gives none: since 1.22, and in the older element. */
const NO_SESSION =
  /OpenEncodeSessionEx failed: (out of memory|incompatible client key)|Failed to open session|Failed to open encoder/;

/** FFmpeg learns some of what a driver lacks only on opening the encoder. */
const LACKS = [
  /Driver does not support (any RC mode|\w+ RC mode)/,
  /No usable encoding (profile|entrypoint) found/,
  /Hardware does not support (encoding|scaling) (at|to|from) size/,
  /Unsupported rate control mode/,
  // It makes a slice of each H.265 tile, which the driver must allow to be narrower than the picture.
  /Supported slice structure \(\w+\) doesn't work for current tile requirement/,
];
/** It warns of these and goes on. */
const DOES_WITHOUT = [
  /Quality attribute is not supported/,
  /ROI side data on input frames ignored due to lack of driver/,
];

export function whyBusy(api: Api, { ending, messages }: Trace): string | undefined {
  if (api !== 'nvcodec' || ending !== 'error') return undefined;
  return messages.find(({ text }) => NO_SESSION.test(text))?.text;
}

/** Where a driver has only slices of certain heights, FFmpeg asks it for more of them, and says how many. */
export function slicesRoundedUp(messages: readonly Message[]): number | undefined {
  const [count] = messages.flatMap(({ text }) => /Slice count rounded up to (\d+)/.exec(text)?.[1] ?? []);
  return count === undefined ? undefined : Number(count);
}

export function whyLacking({ ending, messages }: Trace): string | undefined {
  const patterns = ending === 'error' ? LACKS : DOES_WITHOUT;
  const message = messages.find(({ text }) => patterns.some((pattern) => pattern.test(text)));
  return message && `${message.source}: ${message.text}`;
}
