import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import { softwareTargets } from '../../../src/targets/software.ts';
import { scratchFolder } from '../../support/cli.ts';

test('an addon that does not build costs only its own targets, and says why', async () => {
  const folder = scratchFolder();
  const fields = ['Name: libavfilter', 'Description: broken', 'Version: 99.0.0', 'Cflags: -include no-such-header.h'];
  fs.writeFileSync(path.join(folder, 'libavfilter.pc'), `${fields.join('\n')}\n`);
  const { targets, problems } = await softwareTargets({ ...SYSTEM_STACK, env: { PKG_CONFIG_PATH: folder } });
  expect(targets.map(({ id }) => id)).toEqual(['sw-gstreamer']);
  expect(problems.join('\n')).toMatch(/the av addon does not build[\s\S]*no-such-header\.h/);
});

test("a launcher's own GStreamer registry is not used", async () => {
  const registry = path.join(scratchFolder(), 'registry.bin');
  const { targets } = await softwareTargets({ ...SYSTEM_STACK, launcher: ['env', `GST_REGISTRY=${registry}`] });
  expect(targets.map(({ id }) => id)).toContain('sw-gstreamer');
  expect(fs.existsSync(registry)).toBe(false);
});
