// Clips as people bring them: in any container, edited, rotated or cut, with answers as bug reports give them.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { compareFiles } from '../../../src/cli/compare/compare.ts';
import { inspect } from '../../../src/cli/inspect/inspect.ts';
import { inspectionText } from '../../../src/cli/inspect/text.ts';
import { bareClipOf } from '../../../src/engine/streams/bare.ts';
import { identifyBitstream } from '../../../src/engine/streams/bitstream.ts';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import { attemptCase } from '../../../src/runner/cases/attempt.ts';
import { packagePath } from '../../../src/system/paths.ts';
import { softwareTargets } from '../../../src/targets/software.ts';
import { addClips } from '../../../src/vectors/add/add-clip.ts';
import { caseOfFile, clipCase } from '../../../src/vectors/clip.ts';
import { loadSuiteFile } from '../../../src/vectors/suite-file.ts';
import { decode } from '../../../suites/decode/suite.ts';
import { frameproof, resultsIn, runFrameproof, scratchFolder } from '../../support/cli.ts';
import { sharedEngine } from '../../support/engines.ts';
import { md5 } from '../../vectors/files.ts';
import { runnerOf } from '../regressions/runners.ts';

const folder = scratchFolder();
const at = (name) => path.join(folder, name);
const engine = sharedEngine();
const { targets } = await softwareTargets(SYSTEM_STACK);
const runners = targets.map((target) => runnerOf(target, targets));
const FRAME_BYTES = (96 * 64 * 3) / 2;

const run = (line) => {
  const [program, ...words] = line.split(/ +/);
  return execFileSync(program, words, { cwd: folder, stdio: ['ignore', 'pipe', 'ignore'] });
};
const ffmpeg = (line) => run(`ffmpeg -v error -y ${line}`);
const source = (frames, size = '96x64') => `-f lavfi -i testsrc2=s=${size}:d=${frames / 25}`;
const rawOf = (name, options = '') => ffmpeg(`-i ${name} ${options} -fps_mode passthrough -f rawvideo -`);
const write = (name, content) => {
  fs.writeFileSync(at(name), content);
  return at(name);
};
const copy = (from, name, sidecars = {}) => {
  for (const [extension, content] of Object.entries(sidecars)) write(`${name}.${extension}`, content);
  return write(name, fs.readFileSync(at(from)));
};

/** From inside the packet of one picture to inside that of another, in coding order. */
function cut(from, name, first, last) {
  const starts = String(run(`ffprobe -v error -show_entries packet=pos -of default=nw=1:nk=1 ${from}`)).match(/\d+/g);
  return write(name, fs.readFileSync(at(from)).subarray(+starts[first] + 77, last && +starts[last] + 188 + 50));
}

async function add(names, request = {}) {
  const resources = scratchFolder();
  const lines = [];
  for await (const line of addClips(names.map(at), { resources, suite: 's', ...request }, SYSTEM_STACK))
    lines.push(line);
  const cases = loadSuiteFile(path.join(resources, 's/suite.json'), resources);
  return Object.fromEntries(names.map((name, index) => [name, { ...cases[index], said: lines[index] }]));
}

const attemptAll = (clip) => Promise.all(runners.map((runner) => attemptCase(runner, decode, clip)));
const verdictsOf = async (clip) =>
  (await attemptAll(clip)).map(
    ({ status, metrics, findings }) => findings[0]?.message ?? `${status} ${metrics.frames}`,
  );
const passes = (frames) => runners.map(() => `pass ${frames}`);

function commandRunner(options, output) {
  const format = output === 'y4m' ? '-strict -1' : '-f rawvideo';
  const words = `ffmpeg -v error -i {input} ${options} ${format} -y {output}`.split(' ');
  const target = { id: 'mine', api: 'other', framework: 'command', stack: SYSTEM_STACK, versions: {}, offers: {} };
  return runnerOf({ ...target, command: { words, output, folder } }, targets);
}

beforeAll(() => {
  const x265 = '-c:v libx265 -preset ultrafast -x265-params log-level=none';
  ffmpeg(`${source(10)} -c:v libx264 plain.mp4`);
  ffmpeg(`${source(50)} -c:v libx264 -g 25 long.mp4`);
  ffmpeg(`${source(10)} -pix_fmt yuv420p10le ${x265} deep.mp4`);
  ffmpeg(`${source(4)} -pix_fmt gbrp -c:v libaom-av1 -cpu-used 8 rgb.ivf`);
  ffmpeg(`${source(4)} -c:v libaom-av1 -cpu-used 8 av1.mkv`);
  ffmpeg(`${source(10)} -c:v mjpeg jpeg.avi`);
  ffmpeg(`${source(12)} -c:v mpeg2video -bf 2 unended.m2v`);
  ffmpeg(`${source(75)} ${x265}:keyint=25:min-keyint=25:qp=10 h265.ts`);
  ffmpeg(`${source(75)} -c:v libx264 -qp 10 -x264-params keyint=26:open-gop=1:scenecut=0:b-adapt=0 h264.ts`);
  ffmpeg(`${source(75)} -c:v mpeg2video -q:v 2 -bf 2 -g 27 mpeg2.ts`);
  ffmpeg(
    `${source(10)} ${source(6, '160x96')} -map 0 -map 1 -c:v libx264 -disposition:0 0 -disposition:1 default two.mkv`,
  );
  ffmpeg('-ss 0.4 -i long.mp4 -c copy -t 1 edited.mp4');
  ffmpeg(
    '-i plain.mp4 -c copy -movflags frag_keyframe+empty_moov fragments.mp4 -c copy f.flv -c copy a.avi -c copy n.nut',
  );
  const turned = fs.readFileSync(at('plain.mp4'));
  const matrix = turned.indexOf('tkhd') + 44;
  for (const [index, value] of [0, 65536, 0, -65536, 0].entries()) turned.writeInt32BE(value, matrix + 4 * index);
  write('turned.mp4', turned);
  write('offset.ts', fs.readFileSync(at('h264.ts')).subarray(77));
  for (const codec of ['h264', 'h265', 'mpeg2']) cut(`${codec}.ts`, `${codec}-cut.ts`, 12);
}, 120_000);

describe('a clip that is added with no flag', () => {
  const SAME = ['plain.mp4', 'fragments.mp4', 'f.flv', 'a.avi', 'n.nut', 'turned.mp4'];
  let added = {};
  beforeAll(async () => {
    const cuts = ['h264-cut.ts', 'h265-cut.ts', 'mpeg2-cut.ts', 'offset.ts'];
    added = await add([...SAME, ...cuts, 'deep.mp4', 'rgb.ivf', 'av1.mkv', 'jpeg.avi', 'edited.mp4', 'two.mkv']);
  }, 120_000);

  test.for(SAME)('has the frames that are coded in %s', async (name) => {
    expect(added[name].expectation.md5).toBe(md5(rawOf('plain.mp4')));
    expect(await verdictsOf(added[name])).toEqual(passes(10));
    expect((await inspect(at(name), { engine })).frameCount).toBe(10);
  });

  test.for([
    ['deep.mp4', 10, /only one decoder, libavcodec.*libde265: not asked/s],
    ['rgb.ivf', 4, /dav1d and libaom agree/],
    ['av1.mkv', 4, /dav1d and libaom agree/],
    ['offset.ts', 75, /OpenH264: not asked/],
  ])('%s passes', async ([name, frames, said]) => {
    expect(added[name]).toMatchObject({ expectation: { md5: md5(rawOf(name)) }, said: expect.stringMatching(said) });
    expect(await verdictsOf(added[name])).toEqual(passes(frames));
  });

  test.for([
    ['h265', 25],
    ['h264', 26],
  ])('leaves out the %s pictures whose references were cut off', async ([codec, keyframe]) => {
    const clip = added[`${codec}-cut.ts`];
    expect(clip.expectation.md5).toBe(md5(rawOf(`${codec}.ts`).subarray(keyframe * FRAME_BYTES)));
    const verdicts = await verdictsOf(clip);
    // gst-libav 1.24 to 1.26 loses an H.264 picture after a jump in frame_num.
    const isSound = ({ versions }) => codec === 'h265' || !/^1\.2[3-7]\./.test(versions.gstreamer ?? '');
    for (const [index, target] of targets.entries())
      if (isSound(target)) expect(verdicts[index]).toBe(`pass ${75 - keyframe}`);
  });

  test('leaves them out of MPEG-2 too, and takes JPEG in AVI', async () => {
    expect(await verdictsOf(added['mpeg2-cut.ts'])).toEqual(passes(75 - 27));
    expect(await verdictsOf(added['jpeg.avi'])).toEqual(passes(10));
  });

  test('has every coded picture of an edited file', async () => {
    const whole = ffmpeg('-ignore_editlist 1 -i edited.mp4 -fps_mode passthrough -f rawvideo -');
    expect(whole.length).toBeGreaterThan(rawOf('edited.mp4').length);
    expect(added['edited.mp4'].expectation.md5).toBe(md5(whole));
    expect(await verdictsOf(added['edited.mp4'])).toEqual(passes(whole.length / FRAME_BYTES));
  });

  test('is its default track, unless another is named', async () => {
    expect(await verdictsOf(added['two.mkv'])).toEqual(passes(6));
    expect(await verdictsOf((await add(['two.mkv'], { track: 0 }))['two.mkv'])).toEqual(passes(10));
    const shown = await inspect(at('two.mkv'), { engine });
    expect(shown).toMatchObject({
      width: 160,
      track: 1,
      videoTracks: [{ width: 96 }, { width: 160, isDefault: true }],
    });
    expect(inspectionText(shown)).toContain('2 video tracks');
    await expect(inspect(at('two.mkv'), { engine, track: 2 })).rejects.toThrow('has no video track 2; it has 2');
  });

  test.for(['plain.mp4', 'h265-cut.ts', 'edited.mp4', 'two.mkv'])('%s fails on a wrong decoder', async (name) => {
    const { status, findings } = await attemptCase(commandRunner('-vf swapuv', 'raw'), decode, added[name]);
    expect([status, findings[0].kind]).toEqual(['fail', 'chroma-swapped']);
    expect(/only one decoder, libavcodec, vouches/.test(findings[0].message)).toBe(name !== 'h265-cut.ts');
  });

  test.for([
    ['edited.mp4', ''],
    ['h265-cut.ts', ''],
    ['two.mkv', '-map 0:v:0'],
  ])('%s passes with the answer that was stored of it as FFmpeg shows it', async ([name, options]) => {
    const expectation = { kind: 'md5', md5: md5(rawOf(name, options)) };
    const results = await attemptAll({ ...added[name], own: { decoders: ['libavcodec'] }, expectation });
    expect(results.map(({ status }) => status)).toEqual(['pass', 'pass']);
  });
});

test.for(['h264', 'h265', 'mpeg2'])(
  'a capture of %s loses the picture that it ends in, and no other',
  async (codec) => {
    const lostAtEnd = async (file) => (await bareClipOf(engine, await identifyBitstream(engine, file))).lostAtEnd;
    expect(await lostAtEnd(at(`${codec}.ts`))).toBe(0);
    expect(await lostAtEnd(cut(`${codec}.ts`, `${codec}-ends.ts`, 0, 29))).toBe(1);
  },
);

test('a sound file that cannot be decoded is refused, and not as damaged', async () => {
  cut('h265.ts', 'piece.ts', 3, 12);
  await expect(add(['piece.ts'])).rejects.toThrow('has no keyframe to start from');
  const key = '0'.repeat(32);
  ffmpeg(
    `-i plain.mp4 -c copy -encryption_scheme cenc-aes-ctr -encryption_key ${key} -encryption_kid ${key} secret.mp4`,
  );
  await expect(add(['secret.mp4'])).rejects.toThrow('its video is encrypted');
  const fragments = fs.readFileSync(at('fragments.mp4'));
  write('init.mp4', fragments.subarray(0, fragments.indexOf('moof') - 4));
  await expect(add(['init.mp4'])).rejects.toThrow('only the headers');
});

describe('a clip that is run as it is', () => {
  test('needs no end code if it is MPEG-2, and no checksums in a container', async () => {
    expect(await verdictsOf(await caseOfFile(at('unended.m2v'), SYSTEM_STACK))).toEqual(passes(12));
    expect(await verdictsOf(await caseOfFile(at('jpeg.avi'), SYSTEM_STACK))).toEqual(passes(10));
  });

  test("passes with the manual's checksums, and names rotation with FFmpeg's default ones", async () => {
    const [recipe] = /ffmpeg .*framemd5 clip.*/.exec(fs.readFileSync(packagePath('docs/vectors.md'), 'utf8'));
    run(recipe.replaceAll('clip.mp4', copy('turned.mp4', 'right.mp4')));
    expect(await verdictsOf(clipCase(at('right.mp4')))).toEqual(passes(10));
    const wrong = copy('turned.mp4', 'wrong.mp4', { framemd5: ffmpeg('-i turned.mp4 -f framemd5 -') });
    for (const verdict of await verdictsOf(clipCase(wrong))) expect(verdict).toMatch(/^(?!.*damaged).{0,40}rotated/);
  });

  const flipping = commandRunner('-vf hflip', 'y4m');
  flipping.settings.options.statusOnly = true;
  const checksumsink = (options) =>
    run(`gst-launch-1.0 filesrc location=plain.mp4 ! decodebin ! videoconvert ! ${options}`);

  test.for([
    ['an MD5 of NV12', 'plain.mp4', 'md5', () => `MD5=${md5(rawOf('plain.mp4', '-pix_fmt nv12'))}`],
    ['an MD5 of P010', 'deep.mp4', 'md5', () => `MD5=${md5(rawOf('deep.mp4', '-pix_fmt p010le'))}`],
    ["checksumsink's SHA-1s", 'plain.mp4', 'txt', () => checksumsink('checksumsink')],
    ['its MD5s of NV12', 'plain.mp4', 'md5', () => checksumsink('video/x-raw,format=NV12 ! checksumsink hash=md5')],
    ["FFmpeg's SHA-256s", 'plain.mp4', 'framehash', () => ffmpeg('-i plain.mp4 -f framehash -')],
  ])('takes %s', async ([title, from, extension, answer]) => {
    const clip = clipCase(copy(from, `${md5(title)}.mp4`, { [extension]: answer() }));
    expect(await verdictsOf(clip)).toEqual(passes(10));
    expect((await attemptCase(flipping, decode, clip)).status).toBe('fail');
  });

  test.for([
    ['plain.mp4', 'nv12'],
    ['deep.mp4', 'p010le'],
  ])('%s as %s passes from a command only if the config says so', async ([from, layout]) => {
    const framemd5 = ffmpeg(`-i ${from} -pix_fmt ${layout} -f framemd5 -`);
    const clip = clipCase(copy(from, `${layout}.mp4`, { framemd5 }));
    const attempt = (output) => attemptCase(commandRunner(`-pix_fmt ${layout}`, output), decode, clip);
    expect((await attempt('nv12')).status).toBe('pass');
    expect(await attempt('raw')).toMatchObject({
      status: 'error',
      findings: [{ message: expect.stringContaining('"output: nv12"') }],
    });
  });
});

test('a bundle has the bare stream that its plain line reads', async () => {
  const clip = copy('n.nut', 'bundled.nut', { md5: `MD5=${md5('another')}` });
  const { out } = await runFrameproof(['--suite', clip, '--target', 'sw-ffmpeg']);
  const cwd = scratchFolder();
  await frameproof(['report', out, '--format', 'bundle', '--out', 'b.tar.gz'], { cwd });
  execFileSync('tar', ['xf', 'b.tar.gz', '--strip-components=1'], { cwd });
  const [{ reproduce }] = resultsIn(path.join(cwd, 'run'));
  expect(reproduce.plain).toContain(' file:clips/');
  expect(String(execFileSync('sh', ['-c', reproduce.plain], { cwd }))).toContain(md5(rawOf('plain.mp4')));
});

test('compare takes any container, a cut capture, and an edited file in either reading', async () => {
  const raw = { width: 96, height: 64, format: 'yuv420p' };
  const findingsOf = async (name, frames) =>
    (await compareFiles(SYSTEM_STACK, { file: at(name) }, { file: write('frames.yuv', frames), raw })).findings;
  expect(await findingsOf('n.nut', rawOf('plain.mp4'))).toEqual([]);
  expect(await findingsOf('h265-cut.ts', rawOf('h265.ts').subarray(25 * FRAME_BYTES))).toEqual([]);
  const whole = ffmpeg('-ignore_editlist 1 -i edited.mp4 -fps_mode passthrough -f rawvideo -');
  expect(await findingsOf('edited.mp4', whole)).toEqual([]);
  expect(await findingsOf('edited.mp4', rawOf('edited.mp4'))).toEqual([]);
  expect(await findingsOf('edited.mp4', whole.subarray(FRAME_BYTES))).not.toEqual([]);
});

test.for([
  ['list.m3u8', '#EXTM3U\n#EXT-X-TARGETDURATION:3\n#EXTINF:3,\nh264.ts\n#EXT-X-ENDLIST\n'],
  ['list.mp4', 'ffconcat version 1.0\nfile plain.mp4\n'],
])('%s is refused as a playlist', async ([name, text]) => {
  await expect(identifyBitstream(engine, write(name, text))).rejects.toThrow('a playlist, which names other files');
});

test('a demuxer can open no other file', async () => {
  const file = write('concat.txt', 'ffconcat version 1.0\nfile plain.mp4\n');
  await expect(engine.call('avDescribeFile', { file, demuxer: 'concat' })).rejects.toThrow('cannot open');
});
