import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { identifyBitstream } from '../../../src/engine/streams/bitstream.ts';
import type { Observation, Plan } from '../../../src/model/plan.ts';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import type { Target } from '../../../src/model/target.ts';
import { planDecode } from '../../../src/plans/decode/decode.ts';
import { plainCommand } from '../../../src/runner/evidence/plain-command.ts';
import { makeTemporaryFolder, removeFolder } from '../../../src/system/temporary.ts';
import { sharedEngine, softwareTarget } from '../../support/engines.ts';

const folder = makeTemporaryFolder();
afterAll(() => removeFolder(folder));
const engine = sharedEngine();

const AWKWARD_NAMES = [
  'two  spaces ! and a link.264',
  `it's "quoted", $(touch x) \`y\`.264`,
  '-100%d: (a=b);*.264',
  'back\\slash \\" \\101\\',
  'naïve 動画 🎞.264',
  'new\nline\ttab {output}.264',
];

function encode(name: string, options: string): string {
  const source = ['-f', 'lavfi', '-i', 'testsrc2=size=96x64:duration=0.12'];
  execFileSync('ffmpeg', ['-v', 'error', ...source, ...options.split(' '), path.join(folder, name)]);
  return path.join(folder, name);
}

function execute(line: string | undefined, env: Record<string, string> = {}): string {
  return execFileSync('sh', ['-c', line ?? 'false'], {
    cwd: folder,
    encoding: 'utf8',
    env: { ...process.env, ...env },
  });
}

/** What the plain line prints, and what Frameproof itself observed. */
async function both(target: Target, file: string, observe: Observation): Promise<{ printed: string; sums: string[] }> {
  const plan = planDecode(target, await identifyBitstream(engine, file), observe);
  const trace = await engine.run(plan);
  const { md5 = '', frames = [] } = trace.tracks.out ?? {};
  expect(frames).toHaveLength(3);
  return {
    printed: execute(plainCommand(target, plan, trace)),
    sums: observe.md5 ? [md5] : frames.map(({ checksum }) => checksum ?? ''),
  };
}

const clips: Record<string, string> = {};
beforeAll(() => {
  clips.plain = encode('plain.264', '-c:v libx264');
  clips['odd-sized'] = encode('odd.ivf', '-vf scale=91:63 -c:v libvpx');
  clips.deep = encode('deep.mp4', '-c:v libx264 -pix_fmt yuv422p10le');
  clips['full-range'] = encode('full.mkv', '-c:v libx264 -pix_fmt yuvj420p');
  clips.grey = encode('grey.265', '-c:v libx265 -x265-params log-level=none -pix_fmt gray');
});

describe.each(['gstreamer', 'ffmpeg'] as const)('the plain %s line', (framework) => {
  let target: Target;
  beforeAll(async () => {
    target = await softwareTarget(framework);
  });

  it.each(['plain', 'odd-sized', 'deep', 'full-range', 'grey'])('prints the MD5 of a %s stream', async (name) => {
    const { printed, sums } = await both(target, clips[name] ?? '', { md5: true });
    expect(printed.match(/[\da-f]{32}/g)).toEqual(sums);
  });

  it('prints a checksum for each frame where those are published', async () => {
    const { printed, sums } = await both(target, clips.plain ?? '', {
      checksum: [{ algorithm: 'md5', layout: 'planar' }],
    });
    expect(printed.match(/[\da-f]{32}/g)).toEqual(sums);
  });

  it.each(AWKWARD_NAMES)('opens %j', async (name) => {
    fs.copyFileSync(clips.plain ?? '', path.join(folder, name));
    const { printed, sums } = await both(target, path.join(folder, name), { md5: true });
    expect(printed).toContain(sums[0]);
  });

  it("runs in the stack's environment and launcher", () => {
    const stack = {
      id: 'other',
      env: { GREETING: 'a "b" $c' },
      launcher: ['sh', '-c', 'echo "checksum=$GREETING $0"'],
    };
    const plan = planDecode(target, { file: '/clip.264', container: 'annexb', codec: 'h264' });
    expect(execute(plainCommand({ ...target, stack }, plan))).toMatch(/^checksum=a "b" \$c (ffmpeg|gst-launch-1.0)\n$/);
  });
});

describe('the plain line', () => {
  const command: Target = {
    id: 'mine',
    api: 'other',
    framework: 'command',
    stack: SYSTEM_STACK,
    versions: {},
    offers: {},
  };

  it.each([
    ['y4m', ['{output}']],
    ['raw', ['-f', 'rawvideo', '-']],
  ] as const)('of an outside command that writes %s prints the MD5', async (output, ending) => {
    const input = path.join(folder, `${output} ${AWKWARD_NAMES[5]}`);
    fs.copyFileSync(clips.plain ?? '', input);
    const words = ['ffmpeg', '-v', 'error', '-i', 'file:{input}', ...ending];
    const plan: Plan = { framework: 'command', command: { words, output, folder }, input, observe: { md5: true } };
    expect(execute(plainCommand(command, plan), { TMPDIR: folder })).toContain(
      (await engine.run(plan)).tracks.out?.md5,
    );
  });

  it('is left out for a plan that only a program can follow', () => {
    const plan: Plan = {
      framework: 'gstreamer',
      pipeline: 'appsrc name=in ! appsink name=out',
      feeds: { in: [] },
      sinks: { out: {} },
    };
    expect(plainCommand(command, plan)).toBeUndefined();
  });
});
