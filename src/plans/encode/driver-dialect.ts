// Where an encoder must be told something else because of the driver behind it.
import type { Codec } from '../../model/codec.ts';
import { driverOf, type Target } from '../../model/target.ts';
import { encoderCapabilities } from '../../targets/support/encoding.ts';
import { DEFAULT_RATE, type Dialect, type EncodeSettings, type Options, type RateControl } from './settings.ts';

/** For a case that is not about the rate. The bitrate is ample for the suites' footage. */
const SPARE_RATES: readonly RateControl[] = [
  DEFAULT_RATE,
  { mode: 'vbr', kbps: 10_000 },
  { mode: 'cbr', kbps: 10_000 },
];

/** VA-API's best quality level is 1. Mesa reads the level as bits, of which the second and third are its preset. */
const RADEONSI_LEVELS = { low: 2, high: 7 };

/** radeonsi takes AV1's quality factor on the scale of 255, and divides it by this. iHD takes it on that of 51. */
const RADEONSI_AV1_FACTOR = 5;

function withValue(options: Options, value: number): Options {
  return Object.fromEntries(Object.keys(options).map((name) => [name, value]));
}

interface Encoder extends Pick<EncodeSettings, 'variant'> {
  codec: Codec;
  dialect: Dialect;
}

function onRadeonsi(codec: Codec, { effort, qvbr }: Dialect): Dialect {
  const scale = codec === 'av1' ? RADEONSI_AV1_FACTOR : 1;
  return {
    effort: effort && {
      low: withValue(effort.low, RADEONSI_LEVELS.low),
      high: withValue(effort.high, RADEONSI_LEVELS.high),
    },
    qvbr: qvbr && ((quality, kbps, peakKbps) => qvbr(scale * quality, kbps, peakKbps)),
  };
}

export function dialectOnDriver(target: Target, { codec, variant, dialect }: Encoder): Dialect {
  const [{ rateModes } = {}] = encoderCapabilities(target, { codec, lowPower: variant === 'lp' });
  const usual = dialect.defaultRate ?? DEFAULT_RATE;
  const defaultRate = [usual, ...SPARE_RATES].find(({ mode }) => rateModes?.includes(mode)) ?? usual;
  return { ...dialect, defaultRate, ...(driverOf(target)?.name === 'radeonsi' && onRadeonsi(codec, dialect)) };
}
