// The coding tools of a run's vectors are kept with it, since a report may be made where the vectors are not.
import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { z } from 'zod';
import { CODEC_IDS } from '../../model/codec.ts';
import type { VectorTools } from '../../model/coding-tools.ts';
import { writeFileAtomically } from '../../system/atomic-file.ts';
import { messageOf } from '../../system/errors.ts';
import { RUN_FILES } from './record.ts';

const LIMIT_BYTES = 500 * 2 ** 20;

const schema: z.ZodType<VectorTools[]> = z.array(
  z.object({
    case: z.string(),
    codec: z.enum(CODEC_IDS),
    container: z.string(),
    shownAs: z.array(z.int().nonnegative()).optional(),
    elements: z.record(z.string(), z.record(z.string().regex(/^-?\d+$/), z.string().regex(/^[\da-f]+$/))),
  }),
);

/** The results stand without it, so a damaged file only costs a warning. */
export function readTools(folder: string): VectorTools[] | undefined {
  const file = path.join(folder, RUN_FILES.tools);
  if (!fs.existsSync(file)) return undefined;
  try {
    const text = gunzipSync(fs.readFileSync(file), { maxOutputLength: LIMIT_BYTES }).toString();
    return schema.parse(JSON.parse(text));
  } catch (error) {
    const cause = error instanceof z.ZodError ? 'it is not a list of coding tools' : messageOf(error);
    console.error(`${file} is damaged (${cause}), so no coding tool is named`);
    return undefined;
  }
}

export function writeTools(folder: string, tools: readonly VectorTools[]): void {
  if (tools.length > 0) writeFileAtomically(path.join(folder, RUN_FILES.tools), gzipSync(JSON.stringify(tools)));
}
