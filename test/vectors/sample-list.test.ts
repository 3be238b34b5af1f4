import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { corpusCases } from '../../src/vectors/corpus.ts';
import { fetchSuites } from '../../src/vectors/fetch/fetch.ts';
import { listingText, listSuites } from '../../src/vectors/listing.ts';
import { loadSuiteFile } from '../../src/vectors/suite-file.ts';
import { frameproof } from '../support/cli.ts';
import { contentsOf, fileWith, folderWith, md5, SAVED_FORMS } from './files.ts';
import { PROXY_VARIABLES, serve } from './server.ts';

const sha256 = (content) => createHash('sha256').update(content).digest('hex');
const ANSWER = md5('pictures');

function listText(...samples: object[]): string {
  const usual = { codec: 'h264', expected_output_md5: ANSWER, source_url: '', source_checksum: sha256('bits') };
  const all = samples.map((one, at) => ({ name: `s${at}`, ...usual, source_filepath: `video/${at}.h264`, ...one }));
  return JSON.stringify({ samples: all }, null, 2);
}

const listWith = (...samples: object[]): string => fileWith(listText(...samples), 'decode_samples.json');

describe('a list of samples', () => {
  test.for(Object.entries(SAVED_FORMS))('is read with %s', ([, save]) => {
    const file = fileWith(save(listText({ expected_output_crc: 'ce81af28', extra_args: null })), 'mine.json');
    expect(loadSuiteFile(file, '/r')).toMatchObject([
      { id: 'decode/mine/s0', input: '/r/video/0.h264', codec: 'h264', expectation: { kind: 'md5', md5: ANSWER } },
    ]);
  });

  test('names each sample that it cannot check, and each option that has no effect', () => {
    const file = listWith(
      { extra_args: ['--enableHwLoadBalancing', '--enablePostProcessFilter', '0'] },
      { expected_output_md5: undefined },
      { extra_args: ['--verbose', '--maxFrameCount', '10'] },
      { extra_args: ['--y4m'] },
      { extra_args: ['--enablePostProcessFilter', '2'] },
    );
    const cases = loadSuiteFile(file, '/r');
    expect(cases.map(({ id }) => id)).toEqual(['decode/decode_samples/s0']);
    const expected = [
      's1 is left out: it has no expected_output_md5',
      's2 is left out: it needs --maxFrameCount 10,',
      's3 is left out: it needs --y4m',
      's4 is left out: it needs --enablePostProcessFilter 2',
      's0 runs without --enableHwLoadBalancing',
      's0 runs without --enablePostProcessFilter 0',
    ];
    expect(cases[0].warnings).toEqual(expected.map((text) => expect.stringContaining(text)));
    expect(listingText(listSuites([file], '/r'), [file], '/r')).toContain(expected[0]);
  });

  test.for([
    [[{ expected_output_md5: '' }], /no sample can be checked\n.*s0 is left out/],
    [[{ expected_output_md5: undefined, width: 352, height: 288 }], /list of encode samples/],
    [[{ expected_output_md5: 'abc' }], /json:6: .*must be an MD5/],
    [[{ source_checksum: md5('bits') }], /must be a SHA-256/],
    [[{ source_filepath: '../a.h264' }], /stays inside its folder/],
    [[{ source_filepath: '/a.h264' }], /stays inside its folder/],
    [[{ name: 'a/b' }], /plain name/],
    [[{}, { name: 's0' }], /a second sample is named "s0"/],
    [[{}, { source_filepath: 'video/0.h264', source_checksum: sha256('other') }], /another checksum/],
    [[], /no samples/],
  ])('is refused with %j', ([samples, message]) => {
    expect(() => loadSuiteFile(listWith(...samples), '/r')).toThrow(message);
  });

  test('runs: the right answer passes, a wrong one fails, and the rest is named', async () => {
    const { input, expectation } = corpusCases().find(({ id }) => id === 'decode/builtin/vp9-1-frame');
    const bits = fs.readFileSync(input);
    const clip = { codec: 'vp9', source_filepath: 'video/a.ivf', source_checksum: sha256(bits) };
    const file = listWith({ ...clip, expected_output_md5: expectation.md5 }, clip, {
      ...clip,
      expected_output_md5: '',
    });
    const resources = folderWith({ 'video/a.ivf': bits });
    const out = path.join(folderWith(), 'run');
    const words = ['--suite', file, '--resources', resources, '--target', 'sw-ffmpeg', '--no-report', '--out', out];
    const { status, stderr } = await frameproof(['run', ...words, '--workers', '1']);
    const results = fs
      .readFileSync(path.join(out, 'results.jsonl'), 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect([status, ...results.map((one) => `${one.case} ${one.status}`).sort()]).toEqual([
      1,
      'decode/decode_samples/s0 pass',
      'decode/decode_samples/s1 fail',
    ]);
    expect(stderr).toContain('s2 is left out');
  });
});

describe('fetching samples', () => {
  beforeEach(() => {
    for (const name of PROXY_VARIABLES) vi.stubEnv(name, '');
  });
  const fetch = (file, resources) => fetchSuites([file], { resources, jobs: 2, retries: 0 });

  test('downloads each file once and as it is, and again when it is damaged', async () => {
    const { url, requests } = await serve({ '/a.bit': 'bits', '/b.gz': 'more', '/c': 'free' });
    const file = listWith(
      { source_url: `${url}/a.bit` },
      { source_url: `${url}/a.bit`, source_filepath: 'video/0.h264' },
      { source_url: `${url}/b.gz`, source_checksum: `md5:${md5('more')}` },
      { source_url: `${url}/c`, source_checksum: '' },
    );
    const resources = folderWith();
    expect(await fetch(file, resources)).toContain('3 fetched, 0 already present');
    fs.writeFileSync(path.join(resources, 'video/0.h264'), 'bots');
    expect(await fetch(file, resources)).toContain('1 fetched, 2 already present');
    expect(contentsOf(resources)).toEqual({ 'video/0.h264': 'bits', 'video/2.h264': 'more', 'video/3.h264': 'free' });
    expect(requests).toHaveLength(4);
  });

  test('keeps nothing of a download with another SHA-256', async () => {
    const { url } = await serve({ '/a': 'bots' });
    const resources = folderWith();
    await expect(fetch(listWith({ source_url: `${url}/a` }), resources)).rejects.toThrow(
      `its SHA-256 is ${sha256('bots')}, but the suite says ${sha256('bits')}`,
    );
    expect(contentsOf(resources)).toEqual({});
  });
});
