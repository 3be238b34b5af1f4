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

function withValue(options: Options, value: number): Options {
  return Object.fromEntries(Object.keys(options).map((name) => [name, value]));
}

interface Encoder extends Pick<EncodeSettings, 'variant'> {
  codec: Codec;
  dialect: Dialect;
}

export function dialectOnDriver(target: Target, { codec, variant, dialect }: Encoder): Dialect {
  const [{ rateModes } = {}] = encoderCapabilities(target, { codec, lowPower: variant === 'lp' });
  const usual = dialect.defaultRate ?? DEFAULT_RATE;
  const defaultRate = [usual, ...SPARE_RATES].find(({ mode }) => rateModes?.includes(mode)) ?? usual;
  const { effort } = dialect;
  if (!effort || driverOf(target)?.name !== 'radeonsi') return { ...dialect, defaultRate };
  const low = withValue(effort.low, RADEONSI_LEVELS.low);
  const high = withValue(effort.high, RADEONSI_LEVELS.high);
  return { ...dialect, defaultRate, effort: { low, high } };
}
