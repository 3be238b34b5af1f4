// `npm run schemas`: writes the JSON Schemas from the schemas that validate.
import { writeFileAtomically } from '../src/system/atomic-file.ts';
import { packagePath } from '../src/system/paths.ts';
import { allSchemas } from './schemas/all.ts';

for (const [name, schema] of Object.entries(allSchemas()))
  writeFileAtomically(packagePath('schemas', name), `${JSON.stringify(schema, null, 2)}\n`);
