// Writes the JSON Schemas of the run folder: node bin/run-script.js run-schemas
import { jsonSchemas } from '../src/runs/schema.ts';
import { writeFileAtomically } from '../src/system/atomic-file.ts';
import { packagePath } from '../src/system/paths.ts';

for (const [name, schema] of Object.entries(jsonSchemas())) {
  writeFileAtomically(packagePath('schemas', name), `${JSON.stringify(schema, null, 2)}\n`);
}
