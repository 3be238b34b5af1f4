import { z } from 'zod';
import { jsonSchemas } from '../../src/results/runs/schema.ts';
import { configSchema } from '../../src/system/config/config.ts';
import { scenarioSchema } from '../../suites/regressions/scenarios/schema.ts';

/** By file name in `schemas/`. */
export function allSchemas(): Record<string, unknown> {
  const ofInput = (schema: z.ZodType): unknown => z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  return {
    ...jsonSchemas(),
    'config.schema.json': ofInput(configSchema),
    'scenario.schema.json': ofInput(scenarioSchema),
  };
}
