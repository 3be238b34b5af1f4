import { z } from 'zod';
import { configSchema } from '../../src/config/config.ts';
import { jsonSchemas } from '../../src/runs/schema.ts';
import { scenarioSchema } from '../../src/scenarios/schema.ts';

/** By file name in `schemas/`. */
export function allSchemas(): Record<string, unknown> {
  const ofInput = (schema: z.ZodType): unknown => z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  return {
    ...jsonSchemas(),
    'config.schema.json': ofInput(configSchema),
    'scenario.schema.json': ofInput(scenarioSchema),
  };
}
