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
});

export type Tolerances = z.output<typeof tolerancesSchema>;
