// The config with which `frameproof run` starts Playwright. playwright.config.ts is the one for starting it by hand.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { abandonRun } from './launch.ts';
import { playwrightConfig } from './projects.ts';
import { runSettings, settingsFile } from './settings.ts';

const root = path.resolve(fileURLToPath(import.meta.url), '../../..');

// Playwright was started ahead of its settings. A line on its standard input says that they are there.
const file = settingsFile();
if (!fs.existsSync(file))
  await new Promise((resolve) => process.stdin.on('end', () => abandonRun(path.dirname(file))).once('data', resolve));

export default playwrightConfig(runSettings(), { root, extension: 'js' });
