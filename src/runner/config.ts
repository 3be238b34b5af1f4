// The config with which `frameproof run` starts Playwright. playwright.config.ts is the one for starting it by hand.
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { playwrightConfig } from './projects.ts';
import { runSettings } from './settings.ts';

const root = path.resolve(fileURLToPath(import.meta.url), '../../..');

export default playwrightConfig(runSettings(), { root, extension: 'js' });
