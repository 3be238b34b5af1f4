import { createRequire } from 'node:module';
import { InputError } from '../../system/errors.ts';
import type { AddonName } from '../../system/setup/toolchain.ts';
import type { EngineSettings } from '../engine-process.ts';

let settings: EngineSettings | undefined;
const loaded = new Map<AddonName, unknown>();

export function configure(given: EngineSettings): void {
  settings = given;
}

export function engineSettings(): EngineSettings {
  if (!settings) throw new Error('addons are loaded inside an engine only');
  return settings;
}

export function loadAddon<Addon>(name: AddonName): Addon {
  if (!loaded.has(name)) {
    const addon = engineSettings().addons[name];
    if ('problem' in addon) throw new InputError(addon.problem);
    loaded.set(name, createRequire(addon.file)(addon.file));
  }
  return loaded.get(name) as Addon;
}
