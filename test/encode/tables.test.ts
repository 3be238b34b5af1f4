// A misspelt option would make every case of an encoder `unsupported`, and no run would fail for it.
import { expect, test } from 'vitest';
import { requireEncodable } from '../../src/plans/encode.ts';
import { ENCODERS } from '../../src/plans/encoders.ts';
import { messageOf } from '../../src/system/errors.ts';
import { builtInCases } from '../../suites/encode/cases.ts';
import { otherStack } from '../emulated/other-stack.ts';
import { sharedEngine, softwareTarget } from '../support/engines.ts';

const shape = { width: 256, height: 144, format: 'yuv420p' };
const software = await softwareTarget('ffmpeg');
const engines = [undefined, ...[otherStack()].filter(Boolean)].map((stack) => sharedEngine(stack));

test.for(engines)("FFmpeg's hardware encoders have every option that the tables give them (%#)", async (engine) => {
  const built = (await engine.call('avComponents')).encoders.map(({ name }) => name);
  const rows = ENCODERS.filter(({ api, name }) => api !== 'software' && built.includes(name));
  const refusals = new Set<string>();
  for (const { api, codec, name } of rows) {
    const target = {
      ...software,
      api,
      offers: { [`encoder:${name}`]: name },
      avDevice: { type: 'cuda', name: '0' },
    } as const;
    for (const { settings } of builtInCases().filter((kase) => kase.codec === codec && !kase.settings.variant)) {
      // Older builds rightly lack this profile.
      if (settings.profile === 'High 10') continue;
      const effort = codec === 'jpeg' ? undefined : 'high';
      await requireEncodable({ target, engine }, { ...settings, effort, shape }).catch((error) =>
        refusals.add(messageOf(error)),
      );
    }
  }
  expect(rows.length).toBeGreaterThan(4);
  expect([...refusals]).toEqual([]);
});
