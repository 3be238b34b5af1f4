// Errors that are no fault of an encoder.
import type { Api } from '../../src/model/target.ts';
import type { Trace } from '../../src/model/trace.ts';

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
];
/** It warns of this one and goes on. */
const NO_QUALITY_LEVELS = /Quality attribute is not supported/;

export function whyBusy(api: Api, { ending, messages }: Trace): string | undefined {
  if (api !== 'nvcodec' || ending !== 'error') return undefined;
  return messages.find(({ text }) => NO_SESSION.test(text))?.text;
}

export function whyLacking({ ending, messages }: Trace): string | undefined {
  const patterns = ending === 'error' ? LACKS : [NO_QUALITY_LEVELS];
  const message = messages.find(({ text }) => patterns.some((pattern) => pattern.test(text)));
  return message && `${message.source}: ${message.text}`;
}
