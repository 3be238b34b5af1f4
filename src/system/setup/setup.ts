// src/system/setup: system packages, and the build of the addons.
import { SYSTEM_STACK } from '../../model/stack.ts';
import { buildAddons } from './addons.ts';
import { installSystemPackages } from './system-packages.ts';

export async function setUp(options: { forTests?: boolean; assumeYes?: boolean }): Promise<void> {
  await installSystemPackages(options);
  for (const [name, addon] of Object.entries(await buildAddons(SYSTEM_STACK)))
    if ('problem' in addon) console.error(`The ${name} addon is not built: ${addon.problem}`);
}
