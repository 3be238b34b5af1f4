// src/system/config: the user's config, and the tolerances that it can override.
import fs from 'node:fs';
import path from 'node:path';
import { z } from 'zod';
import { CODEC_IDS } from '../../model/codec.ts';
import { readYamlFile } from '../yaml-file.ts';
import { tolerancesSchema } from './tolerances.ts';

const CONFIG_NAME = 'frameproof.yaml';

const id = z.string().regex(/^\w[\w.+-]*$/, 'an id is letters, digits and . _ + -');
const word = z.union([z.string(), z.number(), z.boolean()], 'it must be text; write "" for none').transform(String);
const env = z.record(z.string().regex(/^[A-Za-z_]\w*$/, 'not a variable name'), word);

function hasUniqueIds(items: readonly { id: string }[], context: z.RefinementCtx): void {
  items.forEach((item, index) => {
    if (items.findIndex((other) => other.id === item.id) < index)
      context.addIssue({ code: 'custom', path: [index, 'id'], message: `"${item.id}" is used twice` });
  });
}

const stack = z.strictObject({
  id: id.describe('Added to the ids of its targets after "@". The id "system" changes the default stack'),
  env: env.default({}),
  launcher: z.array(word).default([]).describe('Words put before every command'),
  node: z.string().optional().describe("Node's executable inside the stack"),
});

const target = z
  .strictObject({
    id,
    stack: id.optional(),
    env: env.default({}),
    command: z.array(word).min(1).optional().describe('An outside decoder, with {input} and {output}'),
    output: z
      .enum(['y4m', 'raw', 'nv12'])
      .optional()
      .describe('What the command writes: y4m by default, raw planes, or nv12, which is P010 at 10 bits'),
    codecs: z.array(z.enum(CODEC_IDS)).optional().describe('What the command decodes; everything by default'),
    decoders: z.partialRecord(z.enum(CODEC_IDS), z.string().min(1)).optional().describe('GStreamer elements, by codec'),
  })
  .refine((entry) => (entry.command === undefined) !== (entry.decoders === undefined), {
    message: 'a target has either "command" or "decoders"',
  })
  .refine((entry) => entry.command?.some((part) => part.includes('{input}')) ?? true, {
    path: ['command'],
    message: 'it must contain {input}',
  });

export const configSchema = z.strictObject({
  version: z.literal([1, '1'], 'this Frameproof reads config version 1').default(1),
  stacks: z.array(stack).superRefine(hasUniqueIds).default([]),
  targets: z.array(target).superRefine(hasUniqueIds).default([]),
  require: z.array(z.string()).default([]).describe('Globs of target ids; a run fails if one matches nothing'),
  resources: z.string().optional().describe('The folder with downloaded vectors'),
  baseline: z.string().optional().describe('The folder with the lists of fails, flakes and skips'),
  timeout: z.number().positive().max(1e5).optional().describe('Seconds for each pipeline'),
  deviceConcurrency: z.int().positive().default(2).describe('Cases at once on one GPU'),
  artifactMegabytes: z.number().nonnegative().default(500).describe('The most that a run stores of artifacts'),
  tolerances: tolerancesSchema.prefault({}),
});

export type Config = z.output<typeof configSchema> & {
  /** Absolute; absent where there is no config. */
  file?: string;
};

/** The given file, else `frameproof.yaml` in the working directory, else the defaults. */
export function loadConfig(given?: string): Config {
  if (given === undefined && !fs.existsSync(CONFIG_NAME)) return configSchema.parse({});
  const config = readYamlFile(given ?? CONFIG_NAME, configSchema, ['env', 'command', 'launcher', 'id', 'stack']);
  const file = path.resolve(given ?? CONFIG_NAME);
  const besideConfig = (folder?: string): string | undefined => folder && path.resolve(path.dirname(file), folder);
  return { ...config, file, resources: besideConfig(config.resources), baseline: besideConfig(config.baseline) };
}
