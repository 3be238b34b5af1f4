// A misspelt option would make every case of an encoder `unsupported`, and no run would fail for it.
import { expect, test } from 'vitest';
import type { Api, Target } from '../../../src/model/target.ts';
import { requireEncodable } from '../../../src/plans/encode/encode.ts';
import { ENCODERS, encoderOf } from '../../../src/plans/encode/encoders.ts';
import { gstEncodeChain } from '../../../src/plans/encode/plan-gst.ts';
import { messageOf } from '../../../src/system/errors.ts';
import { builtInCases } from '../../../suites/encode/cases.ts';
import { encode } from '../../../suites/encode/suite.ts';
import { otherStack } from '../../emulated/other-stack.ts';
import { sharedEngine, softwareTarget } from '../../support/engines.ts';

const shape = { width: 256, height: 144, format: 'yuv420p' };
const LACKS_TOOL =
  /no setting for (slices|tiles|the number of ref|a region|intra refresh|a largest|a constant quality)/;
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
    for (const { settings } of builtInCases().filter(
      (testCase) => testCase.codec === codec && !testCase.settings.variant,
    )) {
      // Older builds rightly lack this profile.
      if (settings.profile === 'High 10' || settings.hdr) continue;
      const effort = codec === 'jpeg' ? undefined : 'high';
      await requireEncodable({ target, engine }, { ...settings, effort, shape }).catch((error) =>
        refusals.add(messageOf(error)),
      );
    }
  }
  expect(rows.length).toBeGreaterThan(4);
  // That a table has no row for a tool is not a misspelling.
  expect([...refusals].filter((text) => !LACKS_TOOL.test(text))).toEqual([]);
});

function gstTarget(api: Api, offers: Record<string, string>): Target {
  return { ...software, framework: 'gstreamer', api, offers };
}

test('a low-power encoder gets cases of its own only beside the ordinary one', () => {
  const groupsFor = (...names: string[]): string[] => {
    const target = gstTarget('va', Object.fromEntries(names.map((name) => [name, name])));
    const served = builtInCases().filter(
      (testCase) => encode.serves(target, testCase) && encoderOf(target, testCase.settings),
    );
    return [...new Set(served.map(({ id, settings }) => `${id.split('/')[1]} ${encoderOf(target, settings)?.name}`))];
  };
  expect(groupsFor('vah264lpenc')).toEqual(['h264 vah264lpenc']);
  expect(groupsFor('vah264enc', 'vah264lpenc')).toEqual(['h264 vah264enc', 'h264-lp vah264lpenc']);
});

test("a second GPU's Vulkan encoder goes by its own name, behind an upload", () => {
  const offers = { vulkanh264enc: 'vulkanh264device1enc', vulkanupload: 'vulkanupload', h264parse: 'h264parse' };
  expect(gstEncodeChain(gstTarget('vulkan', offers), { codec: 'h264', rate: { mode: 'cbr', kbps: 1024 } })).toEqual([
    'vulkanupload',
    'vulkanh264device1enc name=encoder rate-control=cbr bitrate=1000 b-frames=0',
    'video/x-h264,stream-format=byte-stream,profile=(string)high',
    'h264parse name=parser',
  ]);
});
