import { createHash, randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import zlib from 'node:zlib';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { type FetchOptions, type FetchReport, fetchBitstreams } from '../../src/vectors/fetch/bitstreams.ts';
import { fetchCatalogue } from '../../src/vectors/fetch/catalogue.ts';
import { LIMITS } from '../../src/vectors/fetch/limits.ts';
import { type FlusterSuite, parseFlusterSuite } from '../../src/vectors/fluster-suite.ts';
import { knownSuiteNames } from '../../src/vectors/resources.ts';
import { type Member, PACKERS, tarOf } from './archives.ts';
import { contentsOf, flusterSuite, folderWith, md5 } from './files.ts';
import { PROXY_VARIABLES, type Route, serve } from './server.ts';

const BITS = 'the bitstream';
const FETCHED = { 'S/v0/a.264': BITS };
const progress = { update() {}, finish() {}, close() {} };
const NETWORK = { retries: 2, retryDelayMs: 1, limits: LIMITS };

let resources: string;

beforeEach(() => {
  resources = path.join(folderWith(), 'resources');
  fs.mkdirSync(resources);
  for (const name of PROXY_VARIABLES) vi.stubEnv(name, '');
});

function suiteOf(source: string, content: string | Buffer, inputs = ['a.264'], name = 'S'): FlusterSuite {
  const vectors = inputs.map((file) => ({ source, source_checksum: md5(content), input_file: file }));
  return parseFlusterSuite({ file: '', text: '', data: flusterSuite(vectors, { name }) });
}

function fetch(suites: FlusterSuite[], options: Partial<FetchOptions> = {}): Promise<FetchReport> {
  return fetchBitstreams(suites, { ...NETWORK, resources, jobs: 4, otherSuites: [], progress, ...options });
}

async function fetchFrom(
  route: Route,
  options?: Partial<FetchOptions>,
): Promise<{ failure?: string; requests: number }> {
  const { url, requests } = await serve({ '/a.264': route, '/moved': BITS });
  const { failures } = await fetch([suiteOf(`${url}/a.264`, BITS)], options);
  return { failure: failures[0], requests: requests.length };
}

async function fetchArchive(extension: string, archive: Buffer, options?: Partial<FetchOptions>): Promise<string[]> {
  const { url } = await serve({ [`/a.${extension}`]: archive });
  return (await fetch([suiteOf(`${url}/a.${extension}`, archive)], options)).failures;
}

/** Outside the folder of downloads, where a run would find it. */
function bitstreams(): string[] {
  return Object.keys(contentsOf(path.dirname(resources))).filter((name) => !name.startsWith('resources/.downloads/'));
}

describe('a download', () => {
  test('is not repeated, until the file is damaged', async () => {
    const { url, requests } = await serve({ '/a.264': BITS });
    const suites = [suiteOf(`${url}/a.264`, BITS)];
    expect(await fetch(suites)).toMatchObject({ fetched: 1, present: 0 });
    expect(await fetch(suites)).toMatchObject({ fetched: 0, present: 1 });
    expect(requests).toHaveLength(1);
    fs.writeFileSync(path.join(resources, 'S/v0/a.264'), 'the bit');
    expect(await fetch(suites)).toMatchObject({ fetched: 1 });
    expect(contentsOf(resources)).toEqual(FETCHED);
  });

  test('is retried after a server fault, and goes on from where the connection broke', async () => {
    const route: Route = (response, { headers }, count) => {
      if (count === 0) response.writeHead(503).end();
      else if (count === 1) response.write(BITS.slice(0, 5), () => setTimeout(() => response.destroy(), 50));
      else if (headers.range) response.writeHead(206).end(BITS.slice(Number(/\d+/.exec(headers.range))));
      else response.end(BITS);
    };
    expect(await fetchFrom(route)).toEqual({ requests: 3 });
    expect(contentsOf(resources)).toEqual(FETCHED);
  });

  test.each([
    ['is used', 'the b', ['bytes=5-']],
    ['is dropped if it was wrong', 'wrong', ['bytes=5-', undefined]],
  ])('what a killed process left %s', async (_, left, expected) => {
    const ranges: unknown[] = [];
    const { url } = await serve({
      '/a.264': (response, { headers: { range } }) => {
        ranges.push(range);
        response.writeHead(range ? 206 : 200).end(BITS.slice(range ? 5 : 0));
      },
    });
    const key = createHash('sha256')
      .update(`${url}/a.264 ${md5(BITS)}`)
      .digest('hex')
      .slice(0, 16);
    fs.mkdirSync(path.join(resources, '.downloads', `${key}.lock`), { recursive: true });
    fs.utimesSync(path.join(resources, '.downloads', `${key}.lock`), 0, 0);
    fs.writeFileSync(path.join(resources, '.downloads', `${key}.partial`), left);
    await fetch([suiteOf(`${url}/a.264`, BITS)]);
    expect([ranges, contentsOf(resources)]).toEqual([expected, FETCHED]);
  });

  test('follows a redirect', async () => {
    await fetchFrom((response) => response.writeHead(302, { location: 'moved' }).end());
    expect(contentsOf(resources)).toEqual(FETCHED);
  });

  test.each<[string, Route, RegExp, number]>([
    ['other bytes', 'other', /its MD5 is 795f.*but the suite says/, 1],
    ['a missing file', (response) => response.writeHead(404).end(), /a\.264: HTTP status 404/, 1],
    ['a lasting fault', (response) => response.writeHead(500).end(), /status 500 \(try 3, the last\)/, 3],
    ['a redirect loop', (response) => response.writeHead(302, { location: '/a.264' }).end(), /10 redirects/, 11],
    ['a stated size', (response) => response.writeHead(200, { 'content-length': 2 ** 36 }).write('a'), /32 GiB/, 1],
  ])('fails on %s and leaves nothing', async (_, route, message, requests) => {
    expect(await fetchFrom(route)).toEqual({ failure: expect.stringMatching(message), requests });
    expect(contentsOf(resources)).toEqual({});
  });

  test('stops at the limit where no size is stated', async () => {
    const { failure } = await fetchFrom((response) => response.write(BITS), {
      limits: { ...LIMITS, downloadBytes: 9 },
    });
    expect(failure).toContain('larger than the limit of 9 bytes');
  });

  test('that fails does not stop the others', async () => {
    const { url } = await serve({ '/a.264': BITS });
    const report = await fetch([suiteOf(`${url}/gone`, BITS, ['b'], 'T'), suiteOf(`${url}/a.264`, BITS)], { jobs: 1 });
    expect(report).toMatchObject({ fetched: 1, failed: 1 });
  });

  test('runs beside others', async () => {
    const held: (() => void)[] = [];
    const hold: Route = (response) => {
      if (held.push(() => response.end(BITS)) === 3) for (const release of held) release();
    };
    const { url } = await serve({ '/A': hold, '/B': hold, '/C': hold });
    const suites = ['A', 'B', 'C'].map((name) => suiteOf(`${url}/${name}`, BITS, ['a'], name));
    expect(await fetch(suites, { retries: 0 })).toMatchObject({ fetched: 3 });
  });

  test('cannot be a local file', async () => {
    const { failures } = await fetch([suiteOf(`file://${folderWith({ 'a.264': BITS })}/a.264`, BITS)]);
    expect([failures, contentsOf(resources)]).toEqual([['a.264: not an http or https URL'], {}]);
  });

  test("accepts ISO's licence only when told to", async () => {
    const route: Route = (response, { method, headers }) => {
      if (method === 'POST' && headers.cookie === 'visit=1') response.end(BITS);
      else response.writeHead(200, { 'content-type': 'text/html', 'set-cookie': 'visit=1; Path=/' }).end('terms');
    };
    expect(await fetchFrom(route)).toEqual({ failure: expect.stringContaining('--accept-iso-terms'), requests: 1 });
    expect(await fetchFrom(route, { acceptIsoTerms: true })).toEqual({ requests: 2 });
  });

  test.each([
    ['has the file', BITS, false, 0, FETCHED],
    ['has a wrong file', 'other', false, 1, FETCHED],
    ['lacks the file', undefined, false, 1, FETCHED],
    ['lacks the file and is the only source', undefined, true, 0, {}],
  ])('with a mirror that %s', async (_, mirrored, mirrorOnly, originRequests, expected) => {
    const origin = await serve({ '/a.264': BITS });
    const mirror = await serve(mirrored ? { [`/m/${origin.host}/a.264`]: mirrored } : {});
    await fetch([suiteOf(`${origin.url}/a.264`, BITS)], { mirror: `${mirror.url}/m/`, mirrorOnly });
    expect([mirror.requests.length, origin.requests.length]).toEqual([1, originRequests]);
    expect(contentsOf(resources)).toEqual(expected);
  });

  test.each([
    ['', [1, 0]],
    ['example, 127.0.0.1', [0, 1]],
  ])('goes through the proxy unless no_proxy ("%s") names the host', async (exempt, expected) => {
    const origin = await serve({ '/a.264': BITS });
    const proxy = await serve({ [`${origin.url}/a.264`]: BITS });
    vi.stubEnv('http_proxy', proxy.host);
    vi.stubEnv('NO_PROXY', exempt);
    await fetch([suiteOf(`${origin.url}/a.264`, BITS)]);
    expect([proxy.requests.length, origin.requests.length]).toEqual(expected);
    expect(contentsOf(resources)).toEqual(FETCHED);
  });
});

describe.each(Object.entries(PACKERS))('a %s archive', (extension, pack) => {
  const wanted: Member = { name: 'a.264', content: BITS };

  test('gives the bitstream alone, whatever else it holds', async () => {
    const others = [
      { name: '../../../escaped', content: 'x' },
      { name: 'link', content: '..', isLink: true },
      { name: 'a.yuv', content: 'y'.repeat(200_000) },
    ];
    expect(await fetchArchive(extension, pack([...others, wanted, { ...wanted, content: 'again' }]))).toEqual([]);
    expect(contentsOf(path.dirname(resources))).toEqual({ 'resources/S/v0/a.264': BITS });
  });

  test('gives large bitstreams whole', async () => {
    const members = ['d/a', 'd/b'].map((name) => ({ name, content: randomBytes(150_000).toString('hex') }));
    const archive = pack(members);
    const { url } = await serve({ [`/a.${extension}`]: archive });
    await fetch([suiteOf(`${url}/a.${extension}`, archive, ['d/a', 'd/b'])]);
    expect(contentsOf(resources)).toEqual(Object.fromEntries(members.map((one) => [`S/${one.name}`, one.content])));
  });

  test.each<[string, () => Buffer, RegExp]>([
    ['a link', () => pack([{ ...wanted, content: '../../x', isLink: true }]), /a\.264 is a link/],
    ['no such file', () => pack([{ ...wanted, name: 'b' }]), /has no a\.264/],
    ['an empty file', () => pack([{ ...wanted, content: '' }]), /empty in the download/],
    ['too large a file', () => pack([{ ...wanted, content: '0'.repeat(300_000) }]), /a\.264 is larger than the limit/],
    [
      'its end cut off',
      () => pack([{ ...wanted, content: randomBytes(99_000).toString('hex') }]).subarray(0, 60_000),
      /./,
    ],
    ['something else', () => Buffer.from('not an archive'), /./],
  ])('with %s fails and places nothing', async (_, make, message) => {
    const failures = await fetchArchive(extension, make(), { limits: { ...LIMITS, memberBytes: 250_000 } });
    expect([failures, bitstreams()]).toEqual([[expect.stringMatching(message)], []]);
  });

  test('that unpacks to too much is refused', async () => {
    const failures = await fetchArchive(extension, pack([wanted]), { limits: { ...LIMITS, unpackedBytes: 9 } });
    expect(failures).toEqual([expect.stringContaining('unpacked archive is larger')]);
  });
});

test('a tar that ends inside the bitstream places nothing', async () => {
  const cut = zlib.gzipSync(tarOf([{ name: 'a.264', content: 'x'.repeat(9000) }]).subarray(0, 4096));
  expect([await fetchArchive('tgz', cut), bitstreams()]).toEqual([[expect.stringContaining('Truncated')], []]);
});

test('a bare .gz is the bitstream, within the limit', async () => {
  expect(await fetchArchive('gz', zlib.gzipSync(BITS), { limits: { ...LIMITS, memberBytes: 9 } })).toHaveLength(1);
  expect(bitstreams()).toEqual([]);
  await fetchArchive('gz', zlib.gzipSync(BITS));
  expect(contentsOf(resources)).toMatchObject(FETCHED);
});

test("a zip's folder of its own name is dropped", async () => {
  await fetchArchive('zip', PACKERS.zip([{ name: 'a.zip/a.264', content: BITS }]));
  expect(contentsOf(resources)).toEqual(FETCHED);
});

test('an archive that suites share is fetched once, and kept until the last has its bitstreams', async () => {
  const archive = PACKERS.zip(['d/a', 'd/b', 'd/c'].map((name) => ({ name, content: name })));
  const { url, requests } = await serve({ '/all.zip': archive });
  const all = ['A', 'B', 'C'].map((name) => suiteOf(`${url}/all.zip`, archive, ['d/a', 'd/c'], name));
  expect((await fetch(all.slice(0, 2), { otherSuites: all })).keptArchives).toHaveLength(1);
  expect((await fetch(all.slice(2), { otherSuites: all })).keptArchives).toHaveLength(0);
  expect(requests).toHaveLength(1);
  expect(Object.keys(contentsOf(resources)).sort()).toEqual(['A/d/a', 'A/d/c', 'B/d/a', 'B/d/c', 'C/d/a', 'C/d/c']);
});

test('the catalogue is kept only if its suite files are the pinned ones', async () => {
  const sha256 = (text: string): string => createHash('sha256').update(text).digest('hex');
  const digest = sha256(`${sha256('{}')}  VP8.json\n`);
  const archiveOf = (content: string): Buffer =>
    PACKERS['tar.gz'](['f/test_suites/vp8/VP8.json', 'f/other.json'].map((name) => ({ name, content })));
  const { url, requests } = await serve({ '/good': archiveOf('{}'), '/bad': archiveOf('[]') });
  const from = (name: string): Promise<void> =>
    fetchCatalogue(resources, NETWORK, progress, { source: `${url}/${name}`, digest });
  await expect(from('bad')).rejects.toThrow('not those of commit');
  expect(contentsOf(resources)).toEqual({});
  await Promise.all([from('good'), from('good')]);
  expect([knownSuiteNames(resources), requests]).toEqual([['VP8'], ['/bad', '/good']]);
});
