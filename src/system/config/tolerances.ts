// Every limit that is a judgement rather than a standard's, with its reason. `tolerances:` in the config overrides them.
import { z } from 'zod';

function limit(value: number, reason: string): z.ZodDefault<z.ZodNumber> {
  return z.number().nonnegative().default(value).describe(reason);
}

export const tolerancesSchema = z.strictObject({
  jpegMaxError: limit(2, "Levels from the reference. Each decoder's inverse DCT may be 1 from the exact one"),
  mpeg2MaxError: limit(
    4,
    "Levels from the reference. As for JPEG, and prediction adds each picture's error to the next",
  ),
  encodeMeanPsnr: limit(33, "dB, each plane, at QP 24. That quantiser's step alone leaves no picture under about 34"),
  encodeWorstPsnr: limit(31, 'dB, each plane of each frame, at QP 24. B frames are coded a little more coarsely'),
  encodeMeanSsim: limit(0.9, 'At QP 24, on generated footage, where software encoders reach 0.95'),
  encodeWorstSsim: limit(0.88, 'As for the mean, of each frame'),
  encodeScaledPsnr: limit(28, 'dB, each plane of each frame, after halving. Scaling filters differ at sharp edges'),
  encodeLeastPsnr: limit(
    20,
    'dB, each plane of each frame, at a low bitrate or a high QP. Exchanged chroma is under it',
  ),
  encodeBitratePercent: limit(10, "Over 10 s. A buffer of 1 s lets a correct encoder be one second's bits off"),
  encodeShortBitratePercent: limit(25, 'As above, over the 4 s on either side of a change of bitrate'),
  encodeStepPercent: limit(5, 'The least change in size that counts as one. Six QP halve the size, in theory'),
  encodeStepDb: limit(0.3, 'The least change in PSNR that counts as one. Six QP cost 3 to 6 dB, in theory'),
  compositeScaling: limit(1, 'Levels, in flat areas of a scaled layer. Filter coefficients are rounded'),
  compositeConversion: limit(
    3,
    'Levels, for each conversion. 8-bit coefficients cost up to 3; the nearest wrong matrix, 10',
  ),
  compositeBlending: limit(
    2,
    'Levels, for each translucent layer. Alpha is rounded to 8 bits, and 256 may stand for 255',
  ),
});

export type Tolerances = z.output<typeof tolerancesSchema>;
