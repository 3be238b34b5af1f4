// Pasted lines: several commands, written files, replaced sinks and ffmpeg.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import { plainCommand } from '../../../src/runner/evidence/plain-command.ts';
import { softwareTargets } from '../../../src/targets/software.ts';
import { scratchFolder } from '../../support/cli.ts';
import { attempt, kindsOf, runnerOf, scenarioOf } from './runners.ts';

const { targets } = await softwareTargets(SYSTEM_STACK);
const runners = Object.fromEntries(targets.map((target) => [target.framework, runnerOf(target, targets)]));
const folder = scratchFolder();
const ffmpeg = (args) => execFileSync('ffmpeg', ['-v', 'error', ...args.split(' ')], { cwd: folder, encoding: 'utf8' });
const load = (pipeline, wanted = {}, keys = {}) => scenarioOf({ pipeline, expect: wanted, ...keys }, folder);

function run(pipeline, wanted, keys) {
  const scenario = load(pipeline, wanted, keys);
  return attempt(runners[scenario.framework], scenario);
}

const outcome = async (...given) => kindsOf(await run(...given));

const SOURCE = '-f lavfi -i testsrc2=s=64x48:r=25:d=0.4';
ffmpeg(`${SOURCE} -f lavfi -i sine=d=0.4 -c:v libx264 av.mp4`);
ffmpeg('-i av.mp4 -an -c copy -bsf:v noise=amount=40 broken.mkv');
const md5sOf = (args) => ffmpeg(`-i av.mp4 ${args} -`).match(/[\da-f]{32}$/gm);

const MADE = 'gst-launch-1.0 videotestsrc num-buffers=10 ! video/x-raw,format=I420,width=64,height=48,framerate=25/1';
const WRITE = `${MADE} ! x264enc ! matroskamux ! filesink location=x.mkv`;
const read = (decoder) => `gst-launch-1.0 filesrc location=x.mkv ! matroskademux ! ${decoder} ! fakesink`;
const DEMUX = 'filesrc location=av.mp4 ! qtdemux name=d d.audio_0 ! queue ! fakesink d.video_0 ! queue ! avdec_h264';
const DROP = 'identity drop-probability=1';

describe('several commands', () => {
  test.for([' && ', ' > /dev/null\n', '; '])('joined by %j, all run', async (joint) => {
    expect(await outcome(WRITE + joint + read('avdec_h264'), { frames: 10, decoded: 'x.mkv' })).toBe('pass');
    expect(await outcome(WRITE + joint + read('vp9dec'))).toBe('fail pipeline-error');
    expect(fs.existsSync(path.join(folder, 'x.mkv'))).toBe(false);
  });

  test('only the last may give the expected error', async () => {
    const broken = `${MADE} ! identity error-after=2 ! fakesink`;
    expect(await outcome(`${WRITE} ; ${broken}`, { error: true })).toBe('pass');
    expect((await run(`${broken} ; ${broken}`, { error: true })).findings[0].message).toMatch(/^command 1: /);
  });

  test('data goes through pipes and redirections, between the two programs', async () => {
    const piped = `${MADE} ! y4menc ! fdsink | ffmpeg -i - -f ivf - > x.ivf`;
    const line = `${piped}\ngst-launch-1.0 fdsrc ! ivfparse ! {decoder:vp8} ! fakesink < x.ivf`;
    expect(await outcome(line, { frames: 10 })).toBe('pass');
  });

  test('cmp and diff compare what was written', async () => {
    const line = (filter) =>
      `ffmpeg -i av.mp4 -f framemd5 a.md5 && ffmpeg -i av.mp4 -vf ${filter} -f framemd5 - >b.md5; diff -u a.md5 b.md5`;
    expect(await outcome(line('null'), { frames: 10 })).toBe('pass');
    expect(await outcome(line('hflip'))).toBe('fail bytes-differ');
  });

  test.for([
    [`sudo ${MADE} ! fakesink`, '"sudo" is left out'],
    [`${MADE} ! fakesink -v 2>&1 | grep caps`, /2>&1.*\n.*"grep caps" is not run\n.*"-v" is left out/],
    [`${WRITE} && rm x.mkv`, '"rm x.mkv" is not run'],
    [`vainfo\n${WRITE} > log`, /"vainfo" is not run\n.*">log" is left out/],
    [`${MADE} ! xvimagesink display=:9`, 'xvimagesink is replaced, and loses display'],
    ['gst-launch-1.0 udpsrc ! fakesink', 'udpsrc reads no local file'],
    [`${MADE} ! rtpvrawpay ! udpsink`, 'udpsink sends nothing'],
    ['ffmpeg -i av.mp4 -f flv rtmp://example.invalid/a', 'goes to a temporary file'],
    ['LIBVA_DRIVER_NAME=x ffmpeg -i av.mp4 o.mp4 -an', /"-an" after the last output\n.*LIBVA_DRIVER_NAME is left out/],
  ])('%j warns of what has no effect', ([line, warning]) => {
    expect(load(line).warnings.join('\n')).toMatch(warning);
  });

  test.for([
    [`cd clips && ${WRITE}`, '"cd clips" is not run, and later commands may depend on it'],
    [`for i in 1 2; do ${WRITE}; done`, 'needs a shell'],
    [`(${WRITE})`, 'needs a shell'],
    [`${WRITE} & ${WRITE}`, 'joined by &'],
    [`${WRITE} || ${WRITE}`, 'joined by ||'],
    [`${WRITE} | ffmpeg -i - o.mp4`, 'writes nothing into the pipe'],
    [`${WRITE}; md5sum x.mkv > a; diff a b`, 'a would be written by a program that is not run'],
    ['ffmpeg -i <input> o.mp4', '<input> stands for something'],
    ['ffmpeg -i rtsp://example.invalid/a o.mp4', 'is no local file'],
    ['ffmpeg -f x11grab -i :0 o.mp4', 'is live'],
  ])('%j is refused', ([line, message]) => {
    expect(() => load(line)).toThrow(message);
  });
});

describe('frames are video frames', () => {
  test('in an ffmpeg line that writes only audio', async () => {
    expect(await outcome('ffmpeg -i av.mp4 -vn o.m4a', { frames: { min: 1 } })).toBe('fail frames-dropped');
  });

  test.for([
    `${DEMUX} ! MIDDLE ! autovideosink`,
    `${DEMUX} ! MIDDLE ! fakesink`,
    `${MADE} ! x264enc ! MIDDLE ! mp4mux ! filesink location=o.mp4`,
    `${MADE} ! x264enc ! MIDDLE ! mp4mux ! fakesink`,
    `${MADE} ! x264enc ! MIDDLE ! m. audiotestsrc num-buffers=4 ! matroskamux name=m ! filesink location=/dev/null`,
    `${MADE} ! jpegenc ! MIDDLE ! multifilesink location=%02d.jpg`,
    `playbin uri=file://${folder}/av.mp4 video-sink="MIDDLE ! fakesink"`,
  ])('%s', async (line) => {
    expect(await outcome(line.replace('MIDDLE', 'identity'), { frames: 10 })).toBe('pass');
    expect(await outcome(line.replace('MIDDLE', DROP))).toBe('fail frames-dropped');
  });

  test('sound alone counts its buffers, and so does a pad', async () => {
    expect(await outcome('audiotestsrc num-buffers=4 ! autoaudiosink', { frames: 4 })).toBe('pass');
    expect(await outcome(WRITE, { frames: 10, at: { 'file.sink': { frames: { min: 11 } } } })).toBe('pass');
  });

  test.for([
    'video/x-raw ! filesink location=o.yuv',
    'videoconvert ! video/x-raw,format=NV12 ! filesink location=o.yuv',
    'x264enc pass=quant quantizer=0 key-int-max=3 ! h264parse ! splitmuxsink location=o%d.mp4 max-size-time=100000000',
  ])('the pixels in %s are judged', async (ending) => {
    const wanted = { md5: md5sOf('-an -f md5')[0], decoded: 'av.mp4' };
    expect((await run(`${DEMUX} ! ${ending}`, wanted)).findings).toEqual([]);
    expect(await outcome(`${DEMUX} ! videoflip video-direction=180 ! ${ending}`, wanted)).toBe('fail pixels-differ');
  });

  test('a file that does not decode fails, and one with an absolute name is kept', async () => {
    const copy = path.join(scratchFolder(), 'copy.mkv');
    const line = (input) =>
      `filesrc location=${input} ! parsebin ! video/x-h264 ! matroskamux ! filesink location=${copy}`;
    expect(await outcome(line('broken.mkv'))).toBe('fail undecodable');
    expect([await outcome(line('av.mp4')), fs.existsSync(copy)]).toEqual(['pass', true]);
  });
});

test("a replaced sink's limit and inner sink take effect", async () => {
  const limited = (count) =>
    `filesrc location=av.mp4 ! qtdemux ! h264parse ! {decoder:h264} ! fakesink num-buffers=${count}`;
  expect(await outcome(limited(4), { frames: 4 })).toBe('pass');
  expect(await outcome(limited(3), { frames: 4 })).toBe('fail frames-dropped');
  expect(await outcome('videotestsrc ! fakesink num-buffers=4', { frames: 4 })).toBe('pass');
  const inner = (chain) => `${MADE} ! fpsdisplaysink video-sink="${chain} ! fakesink"`;
  expect(await outcome(inner('identity'), { frames: 10 })).toBe('pass');
  expect(await outcome(inner('identity error-after=2'))).toBe('fail pipeline-error');
});

test("other hardware's absent elements are unsupported, and checksumsink2 is a sink", async () => {
  for (const element of ['vaapih264dec', 'msdkh264dec', 'qsvh264dec', 'v4l2h264dec', 'd3d11h264dec', 'vtdec'])
    expect((await run(`filesrc location=av.mp4 ! qtdemux ! ${element} ! fakesink`)).status).toBe('unsupported');
  expect(await outcome(`${MADE} ! checksumsink2 eos-after=6`, { frames: 6 })).toBe('pass');
});

describe('ffmpeg', () => {
  const times = (start) => ({ times: { start, rate: 25 } });
  const twin = (filter) => ({ 'same-as': `ffmpeg -i av.mp4 -vf ${filter} -f null -` });
  const NV12 = '-pix_fmt nv12 -f framemd5';

  test.for([
    ['-v quiet -autoscale 1 -f null -', { frames: 10 }, { frames: 11 }, 'frames-dropped'],
    ['-f null -', times(0), times('1ms'), 'times-shifted'],
    ['-c:v libx264 -f null /dev/null', times(0), times('5ms'), 'times-shifted'],
    [
      '-vf format=yuv420p10le -pix_fmt p010le -f null -',
      twin('format=yuv420p10le'),
      twin('hflip,format=yuv420p10le'),
      'pixels-differ',
    ],
    [`-an ${NV12} -`, { hashes: md5sOf(`-an ${NV12}`) }, { hashes: md5sOf(`-an -vf hflip ${NV12}`) }, 'pixels-differ'],
    ['-f md5 -', { md5: md5sOf('-f md5')[0], decoded: 'av.mp4' }, { md5: '0'.repeat(32) }, 'pixels-differ'],
    ['-qp 0 -g 2 -hls_time 0.05 o.m3u8', { decoded: 'av.mp4' }, twin('hflip'), 'pixels-differ'],
    ['-pix_fmt nv12 o.yuv', { hashes: md5sOf('-an -f framemd5') }, { frames: 9 }, 'frames-extra'],
  ])('%s meets one expectation and not another', async ([output, right, wrong, kind]) => {
    expect((await run(`ffmpeg -i av.mp4 ${output}`, right)).findings).toEqual([]);
    expect(await outcome(`ffmpeg -i av.mp4 ${output}`, wrong)).toBe(`fail ${kind}`);
  });

  test('errors fail although it exits with 0, and the failure has a plain line', async () => {
    const result = await run('ffmpeg -v quiet -i broken.mkv -max_error_rate 1 -f null -');
    expect(kindsOf(result)).toBe('fail pipeline-error');
    expect(plainCommand(runners.ffmpeg.target, result.runs[0].plan)).toMatch(
      /^ffmpeg -v quiet .*broken.mkv -f null -$/,
    );
    expect(await outcome('ffmpeg -i broken.mkv -f null -', { error: true })).toBe('pass');
    expect(await outcome('ffmpeg -i av.mp4 -c copy -bsf:v noise=amount=40 o.mp4')).toBe('fail undecodable');
  });

  test('what it logs before the first whole picture of a cut capture is no failure', async () => {
    ffmpeg(`${SOURCE} -c:v libx264 -g 5 -bf 0 whole.h264`);
    const whole = fs.readFileSync(path.join(folder, 'whole.h264'));
    fs.writeFileSync(path.join(folder, 'cut.h264'), whole.subarray(whole.indexOf(Buffer.from([0, 0, 0, 1, 0x41]))));
    expect(await outcome('ffmpeg -i cut.h264 -f null -', { frames: 5 })).toBe('pass');
  });

  test('sound is no output of a line with video', async () => {
    expect(await outcome('ffmpeg -i av.mp4 -vf select=0 -f null -')).toBe('fail frames-dropped');
  });

  test.for(['-vf scael=2:2', '-vframez 3'])('%s is a mistake', async (option) => {
    expect(await outcome(`ffmpeg -i av.mp4 ${option} -f null -`, { error: true })).toBe('error bad-input');
  });

  test('an endless source ends, and a deadline holds', async () => {
    const line = 'ffmpeg -f lavfi -i nullsrc=s=16x16 -f null -';
    expect((await run(line)).metrics.frames).toBe(300);
    expect(await outcome(line, { 'ends-within': '100ms' })).toBe('fail pipeline-stalled');
  });

  test("it never writes a user's file", async () => {
    const file = path.join(scratchFolder(), 'mine.mkv');
    fs.writeFileSync(file, 'mine');
    expect(await outcome(`ffmpeg -y -i av.mp4 -i av.mp4 -lavfi psnr=stats_file=${file} ${file}`)).toBe('pass');
    expect(fs.readFileSync(file, 'utf8')).toBe('mine');
  });

  test('hardware is unsupported in software, and keys for GStreamer are refused', async () => {
    expect((await run('ffmpeg -hwaccel vaapi -i av.mp4 -f null -')).status).toBe('unsupported');
    expect(() => load('ffmpeg -i av.mp4 -f null -', {}, { steps: ['stop'] })).toThrow('cannot be fed or steered');
    expect(() => load('ffmpeg -i av.mp4 -f null -', { uses: ['a'] })).toThrow('expect.uses: it applies to GStreamer');
  });
});
