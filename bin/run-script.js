// Runs scripts/NAME.ts: node bin/run-script.js NAME [ARGUMENT]...
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { compiled, packageRoot } from './compile.js';

const [name] = process.argv.splice(2, 1);
if (!fs.existsSync(path.join(packageRoot, `scripts/${name}.ts`))) {
  console.error(`there is no script ${path.join(packageRoot, `scripts/${name}.ts`)}`);
  process.exit(2);
}
if (fs.existsSync(path.join(packageRoot, '.ci')) && !fs.existsSync(path.join(packageRoot, 'node_modules/esbuild'))) {
  const { status } = spawnSync('npm', ['ci', '--include=dev'], { cwd: packageRoot, stdio: 'inherit' });
  if (status !== 0) process.exit(2);
}
await import(pathToFileURL(`${compiled(`scripts/${name}.ts`)}/scripts/${name}.js`).href);
