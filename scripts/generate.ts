// `npm run generate`: rewrites the files that come from tables in the source. Tests check that they are current.
import { writeFileAtomically } from '../src/system/atomic-file.ts';
import { packagePath } from '../src/system/paths.ts';
import { findingsPage } from './generate/findings-page.ts';
import { allSchemas } from './generate/schemas.ts';

for (const [name, schema] of Object.entries(allSchemas()))
  writeFileAtomically(packagePath('schemas', name), `${JSON.stringify(schema, null, 2)}\n`);
writeFileAtomically(packagePath('docs/findings.md'), findingsPage());
