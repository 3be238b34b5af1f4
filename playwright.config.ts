// For `npx playwright test`: the built-in suites on every target, or the suites in FRAMEPROOF_SUITES (separated by colons).
import { prepareRun } from './src/runner/prepare.ts';
import { playwrightConfig } from './src/runner/projects.ts';
import { runSettings, SETTINGS_VARIABLE, saveSettings } from './src/runner/settings.ts';
import { packagePath } from './src/system/paths.ts';
import { makeTemporaryFolder, removeFolder } from './src/system/temporary.ts';

if (!process.env[SETTINGS_VARIABLE]) {
  const stateFolder = makeTemporaryFolder();
  process.on('exit', () => removeFolder(stateFolder));
  const { FRAMEPROOF_SUITES, FRAMEPROOF_RESOURCES: resources, FRAMEPROOF_OUT: out } = process.env;
  const settings = await prepareRun(
    { suites: FRAMEPROOF_SUITES?.split(':') ?? [], targets: [], resources, out },
    stateFolder,
  );
  process.env[SETTINGS_VARIABLE] = saveSettings({ ...settings, driver: 'playwright' });
}

export default playwrightConfig(runSettings(), { root: packagePath(), extension: 'ts' });
