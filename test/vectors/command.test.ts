import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { corpusCases } from '../../src/vectors/corpus.ts';
import { frameproof, runFrameproof } from '../support/cli.ts';
import { PACKERS } from './archives.ts';
import { contentsOf, fileWith, flusterSuite, folderWith, md5 } from './files.ts';
import { PROXY_VARIABLES, serve } from './server.ts';

const env = Object.fromEntries([...PROXY_VARIABLES, 'FRAMEPROOF_MIRROR'].map((name) => [name, '']));

function vectors(resources: string, ...words: string[]): ReturnType<typeof frameproof> {
  return frameproof(['vectors', ...words, '--resources', resources], { env });
}

function builtIn(name: string): { input: string; answer: string } {
  const clip = corpusCases().find(({ id }) => id === `decode/builtin/${name}`);
  if (!clip) throw new Error(`the corpus has no ${name}`);
  return { input: clip.input, answer: clip.expectation.kind === 'md5' ? clip.expectation.md5 : '' };
}

function addedTo(resources: string): Record<string, unknown>[] {
  return JSON.parse(fs.readFileSync(path.join(resources, 'local/suite.json'), 'utf8')).vectors;
}

describe('vectors fetch', () => {
  test('two processes that share a folder download an archive once, and list then shows it', async () => {
    const archive = PACKERS.zip([{ name: 'a.264', content: 'bits' }]);
    const { url, requests } = await serve({ '/a.zip': (response) => setTimeout(() => response.end(archive), 700) });
    const suite = fileWith(JSON.stringify(flusterSuite([{ source: `${url}/a.zip`, source_checksum: md5(archive) }])));
    const resources = folderWith();
    const both = await Promise.all([vectors(resources, 'fetch', suite), vectors(resources, 'fetch', suite)]);
    expect(both.map(({ status, stdout }) => [status, /\d+ fetched/.exec(stdout)?.[0]]).sort()).toEqual([
      [0, '0 fetched'],
      [0, '1 fetched'],
    ]);
    expect([requests, contentsOf(resources)]).toEqual([['/a.zip'], { 'S/v0/a.264': 'bits' }]);
    const { suites } = JSON.parse((await vectors(resources, 'list', suite, '--json')).stdout);
    expect(suites).toMatchObject([{ name: 'S', vectors: [{ case: 'decode/S/v0', present: true }] }]);
  });

  test('a failed download gives its address and exit status 2', async () => {
    const { url } = await serve({});
    const suite = fileWith(JSON.stringify(flusterSuite([{ source: `${url}/a.264` }])));
    const { status, stderr } = await vectors(folderWith(), 'fetch', suite);
    expect([status, stderr]).toEqual([2, expect.stringContaining(`${url}/a.264: HTTP status 404`)]);
  });
});

describe('vectors add', () => {
  test('stores an answer on which two decoders agree, and the suite then runs by name', async () => {
    const clips = ['h264-baseline', 'h265-3-frames', 'vp9-resize', 'av1-film-grain', 'mpeg2-1-frame'].map(builtIn);
    const resources = folderWith();
    const added = await vectors(resources, 'add', ...clips.map(({ input }) => input));
    expect([added.status, added.stderr]).toEqual([0, '']);
    const agreed = (index: number, ...sources: string[]): object => ({
      expectation: { kind: 'md5', md5: clips[index]?.answer },
      evidence: { kind: 'decoders-agree', sources },
    });
    expect(addedTo(resources)).toMatchObject([
      agreed(0, 'libavcodec', 'OpenH264'),
      agreed(1, 'libavcodec', 'libde265'),
      agreed(2, 'libavcodec', 'libvpx'),
      agreed(3, 'dav1d', 'libaom'),
      { expectation: { kind: 'reference-decode', frameCount: 1 } },
    ]);
    const { results } = await runFrameproof(['--suite', 'LOCAL', '--resources', resources, '--target', 'sw-ffmpeg']);
    expect(results.map(({ status }) => status)).toEqual(clips.map(() => 'pass'));
  });

  test("takes one decoder's word where there is no second, and records that", async () => {
    const { input, answer } = builtIn('h264-422-10bit');
    const resources = folderWith();
    expect((await vectors(resources, 'add', input)).stdout).toContain('only one decoder, libavcodec, vouches');
    expect(addedTo(resources)).toMatchObject([
      { expectation: { md5: answer }, evidence: { kind: 'one-decoder', sources: ['libavcodec'] } },
    ]);
  });

  test('takes a sidecar, keeps a vector from being overwritten, and warns of checksums that nothing reproduces', async () => {
    const { input, answer } = builtIn('vp8-1-frame');
    const folder = folderWith({ 'c.ivf': fs.readFileSync(input), 'c.md5': `${answer}  -`, wrong: `${md5('x')}  -` });
    const [clip, wrong, resources] = [path.join(folder, 'c.ivf'), path.join(folder, 'wrong'), folderWith()];
    expect((await vectors(resources, 'add', clip)).stdout).toContain('libavcodec reproduces the checksums');
    expect((await vectors(resources, 'add', clip, '--checksums', wrong)).stderr).toContain('--replace');
    expect(addedTo(resources)).toMatchObject([{ expectation: { md5: answer }, evidence: { sources: ['c.md5'] } }]);
    expect((await vectors(resources, 'add', clip, '--checksums', wrong, '--replace')).stdout).toContain('WARNING');
    expect(addedTo(resources)).toMatchObject([{ expectation: { md5: md5('x') } }]);
  });

  test('refuses a clip that is cut short', async () => {
    const whole = fs.readFileSync(builtIn('vp9-1-frame').input);
    const { status, stderr } = await vectors(folderWith(), 'add', fileWith(whole.subarray(0, 400)), '--one-decoder');
    expect([status, stderr]).toEqual([2, expect.stringContaining('may be damaged')]);
  });

  test.each([
    ['--suite', '../x', 'cannot name a suite'],
    ['--suite', 'builtin', 'is taken'],
    ['--name', '..', 'cannot name a vector'],
  ])('refuses %s %s', async (flag, value, message) => {
    expect((await vectors(folderWith(), 'add', 'clip', flag, value)).stderr).toContain(message);
  });
});
