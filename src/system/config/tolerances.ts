// Every limit that is a judgement rather than a standard's, with its reason. `tolerances:` in the config overrides them.
import { z } from 'zod';

function limit(value: number, reason: string): z.ZodDefault<z.ZodNumber> {
  return z.number().nonnegative().default(value).describe(reason);
}

/** `worst` is the furthest that any software encoder and preset goes, as `npm run calibrate` finds it. */
function measured(value: number, worst: number, what: string): z.ZodDefault<z.ZodNumber> {
  const margin = Math.max(value / worst, worst / value).toFixed(1);
  return limit(value, `${what}. The worst software encoder has ${worst}, so the margin is ${margin} times`);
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
  encodeCardSpot: measured(12, 4.7, 'Levels, RMS, of any 4x4 samples of the test card'),
  encodeCardBlock: measured(6, 2.3, 'Levels, RMS, of any 16x16 samples of the test card'),
  encodeCardLine: measured(5, 1.8, 'Levels, RMS, of any row or column of the test card'),
  encodeCardShift: measured(0.1, 0.004, 'Samples by which a plane of the test card moves'),
  encodeCardGain: measured(0.015, 0.0043, "The share by which a plane's contrast changes on the test card"),
  encodeCardBias: measured(0.5, 0.11, 'Levels of mean error in a plane of the test card'),
  encodeCardLowestBit: measured(0.3, 0.025, "The share of the test card's lowest bit that is lost"),
  encodeSpot: measured(54, 36, 'Levels, RMS, of any 4x4 samples at QP 24'),
  encodeBlock: measured(29, 19, 'Levels, RMS, of any 16x16 samples at QP 24'),
  encodeLine: measured(25, 17, 'Levels, RMS, of any row or column at QP 24'),
  encodeShift: measured(0.4, 0.25, 'Samples by which a plane moves at QP 24, where skipped blocks lag behind a pan'),
  encodeGain: measured(0.08, 0.046, "The share by which a plane's contrast changes at QP 24"),
  encodeBias: measured(1.5, 0.48, 'Levels of mean error in a plane at QP 24'),
  encodeStarvedBlock: measured(64, 21, 'Levels, RMS, of any 16x16 samples at a low bitrate or a high QP'),
  encodeDriftDb: measured(1.5, 0.47, 'dB that a plane loses over a long group of pictures at QP 24'),
  encodeBitrateGainDb: measured(0.4, 0.8, 'The least dB that 400 kbit/s gain over 150'),
  encodeLeastBitratePercent: limit(
    75,
    'Of the target, without filler, on footage that could use every bit. vaapi-fits asks the same of VBR',
  ),
  encodeBitratePercent: limit(10, "Over 10 s. A buffer of 1 s lets a correct encoder be one second's bits off"),
  encodeShortBitratePercent: limit(25, 'As above, over the 4 s on either side of a change of bitrate'),
  encodeStepPercent: limit(5, 'The least change in size that counts as one. Six QP halve the size, in theory'),
  encodeStepDb: limit(0.3, 'The least change in PSNR that counts as one. Six QP cost 3 to 6 dB, in theory'),
  encodeRepeatPercent: limit(
    50,
    'Of the bytes of a new picture, the most for one that a reference holds. In theory, none',
  ),
  encodeRegionGainDb: limit(
    1.5,
    'dB that a region of interest gains on the rest. It is asked 10 QP finer, worth 5 or more',
  ),
  encodeRefreshStepPercent: limit(
    75,
    'Of a lost picture, the most that one frame mends. A row of the largest blocks is 25',
  ),
  encodeFrameSizePercent: limit(10, 'By which a frame may pass its limit. Hardware tries again a few times at most'),
  compositeScaling: limit(1, 'Levels, in flat areas of a scaled layer. Filter coefficients are rounded'),
  compositeConversion: limit(
    3,
    'Levels, for each conversion. 8-bit coefficients cost up to 3; the nearest wrong matrix, 10',
  ),
  compositeBlending: limit(
    2,
    'Levels, for each translucent layer. Alpha is rounded to 8 bits, and 256 may stand for 255',
  ),
  processRounding: limit(
    1,
    'Levels of 8 bits, where only the depth changes or chroma is resampled. 256 may stand for 255',
  ),
  processSideEffect: limit(3, 'Levels by which a filter may move what it should leave alone. As for one conversion'),
  processCombingPercent: limit(25, 'Of the contrast of a moving edge. Blending two fields leaves 50, and weaving 100'),
  processStillPercent: limit(25, 'Of the error that interpolating one field would leave in still detail'),
  processEffectPercent: limit(5, 'The least change in noise, detail, contrast or saturation that counts as one'),
});

export type Tolerances = z.output<typeof tolerancesSchema>;
