import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { runFrameproof, scratchFolder } from '../../support/cli.ts';
import { byName, ffmpeg, makeClip, writeSuite } from '../../support/clips.ts';

const made = scratchFolder();
const clip = await makeClip(made);
const SOFTWARE = ['--target', 'sw-*'];
const statuses = (results) =>
  Object.fromEntries(Object.entries(byName(results)).map(([name, { status }]) => [name, status]));
const onBoth = (expected) =>
  Object.fromEntries(
    Object.entries(expected).flatMap(([name, status]) =>
      ['sw-gstreamer', 'sw-ffmpeg'].map((id) => [`${name} ${id}`, status]),
    ),
  );

test('a manifest stands in for the MD5, and covers for no wrong hash, changed stream or tampered cache', async () => {
  const [folder, env] = [scratchFolder(), { XDG_CACHE_HOME: scratchFolder() }];
  const run = (vectors, ...flags) => runFrameproof([...writeSuite(folder, vectors), ...SOFTWARE, ...flags], { env });
  const checks = ({ results }) => new Set(results.map(({ status, checkedWith }) => `${status} ${checkedWith}`));
  expect(checks(await run({ a: clip }, '--strict'))).toEqual(new Set(['pass md5']));

  const wrongHash = { ...clip, md5: '0'.repeat(32) };
  const truncated = { ...clip, bytes: clip.bytes.subarray(0, clip.bytes.length - 300) };
  const cached = await run({ a: clip, wrongHash, truncated });
  expect(statuses(cached.results)).toEqual(onBoth({ a: 'pass', wrongHash: 'fail', truncated: 'fail' }));
  expect(byName(cached.results)['a sw-gstreamer'].checkedWith).toBe('manifest');
  expect(JSON.stringify(byName(cached.results)['truncated sw-ffmpeg'].findings)).toContain('truncated/stream.bin');
  expect(cached.status).toBe(1);

  const manifests = path.join(env.XDG_CACHE_HOME, 'frameproof/manifests');
  const [name, ...others] = fs.readdirSync(manifests);
  expect(others).toEqual([]);
  const stored = JSON.parse(fs.readFileSync(path.join(manifests, name), 'utf8'));
  stored.value.pop();
  fs.writeFileSync(path.join(manifests, name), JSON.stringify(stored));
  expect(checks(await run({ a: clip }, '--workers', '1'))).toEqual(new Set(['pass md5', 'pass manifest']));
});

test('containers are told by content, any path is a path, and bad input is named', async () => {
  const vectors = {
    missing: { md5: clip.md5 },
    empty: { ...clip, bytes: Buffer.alloc(0) },
    text: { ...clip, bytes: '<html>Not found</html>' },
  };
  await ffmpeg(
    ['-f', 'lavfi', '-i', 'testsrc2=s=176x144', '-frames:v', '10', '-pix_fmt', 'yuv420p', '-c:v', 'libx264', 'a.mp4'],
    made,
  );
  await ffmpeg(['-i', 'a.mp4', '-c', 'copy', 'a.mkv', '-c', 'copy', 'a.ts'], made);
  for (const kind of ['mp4', 'mkv', 'ts'])
    vectors[kind] = { ...clip, bytes: fs.readFileSync(path.join(made, `a.${kind}`)), file: 'wrong.ivf' };
  vectors.awkward = { ...clip, file: `-a b:"c" 'd' ! %03d {output} é\\.264` };
  const config = { targets: [{ id: 'sw-cli', command: ['ffmpeg', '-v', 'error', '-i', '{input}', '{output}'] }] };
  const { results, status } = await runFrameproof([...writeSuite(scratchFolder(), vectors), ...SOFTWARE], { config });
  expect(results).toHaveLength(21);
  for (const result of results) {
    const isBad = /missing|empty|text/.test(result.case);
    expect(result.status, `${result.case} on ${result.target}`).toBe(isBad ? 'error' : 'pass');
    if (isBad) expect(result.findings[0].message).toContain(result.input);
  }
  expect(status).toBe(2);
});

test('a negative suite passes a clean refusal by a working decoder, and nothing else', async () => {
  const garbage = { bytes: Buffer.concat([Buffer.from([0, 0, 1, 0x65]), Buffer.alloc(500, 0x5a)]) };
  const vectors = { garbage, valid: { bytes: clip.bytes }, empty: { bytes: Buffer.alloc(0) } };
  const shell = (id, script) => ({ id, command: ['sh', '-c', script, '{input}'] });
  const dead = { id: 'sw-dead', decoders: { h264: 'identity error-after=1 ! avdec_h264' } };
  const targets = [
    shell('sw-crash', 'kill -ABRT $$'),
    shell('sw-trap', 'exit 133'),
    shell('sw-refuse', 'exit 1'),
    shell('sw-babble', 'echo hello'),
    dead,
  ];
  const suite = writeSuite(scratchFolder(), vectors, { negative_test: true });
  const { results } = await runFrameproof([...suite, ...SOFTWARE], { config: { targets, artifactMegabytes: 0 } });
  expect(statuses(results)).toMatchObject({
    ...onBoth({ garbage: 'pass', valid: 'fail', empty: 'error' }),
    'garbage sw-crash': 'crash',
    'garbage sw-trap': 'crash',
    'garbage sw-refuse': 'pass',
    'empty sw-refuse': 'error',
    'garbage sw-babble': 'fail',
    'garbage sw-dead': 'fail',
  });
});

test('an outside command passes only with the right frames and a clean exit', async () => {
  const cwd = scratchFolder();
  const files = {
    'right.y4m': clip.y4m,
    'right.yuv': clip.yuv,
    'short.yuv': clip.yuv.subarray(0, -1),
    'long.yuv': Buffer.concat([clip.yuv, Buffer.alloc(1)]),
    'turned.y4m': Buffer.from(clip.y4m.toString('latin1').replace('W176 H144', 'W144 H176'), 'latin1'),
    'flipped.yuv': clip.yuv.map((sample, at) => (at === 100_000 ? sample ^ 1 : sample)),
  };
  const targets = Object.entries(files).map(([id, content]) => {
    fs.writeFileSync(path.join(cwd, id), content);
    return {
      id,
      command: ['sh', '-c', `cp ${id} "$2"`, 'sh', '{input}', '{output}'],
      output: id.endsWith('y4m') ? 'y4m' : 'raw',
    };
  });
  targets.push(
    { id: 'stdout.y4m', command: ['sh', '-c', 'cat right.y4m', '{input}'] },
    { id: 'silent.y4m', command: ['true', '{input}', '{output}'] },
    { id: 'unhappy.y4m', command: ['sh', '-c', 'cat right.y4m; exit 3', '{input}'] },
    { id: 'absent.y4m', command: ['./no-such-decoder', '{input}'] },
    { id: 'vp9-only.y4m', command: ['true', '{input}'], codecs: ['vp9'] },
  );
  const { results } = await runFrameproof([...writeSuite(cwd, { a: clip }), '--target', '*.y*', '--strict'], {
    cwd,
    config: { targets },
  });
  expect(Object.fromEntries(results.map(({ target, status }) => [target, status]))).toEqual({
    ...Object.fromEntries(targets.map(({ id }) => [id, /right|stdout/.test(id) ? 'pass' : 'fail'])),
    'absent.y4m': 'error',
    'vp9-only.y4m': 'unsupported',
  });
});

test('MPEG-2 is held to a reference within the tolerance, which the config can change', async () => {
  const cwd = scratchFolder();
  await ffmpeg(['-f', 'lavfi', '-i', 'testsrc2=s=176x144', '-frames:v', '6', '-c:v', 'mpeg2video', 'a.m2v'], cwd);
  const bytes = fs.readFileSync(path.join(cwd, 'a.m2v'));
  const filtered = (id, filter) => ({
    id,
    command: ['ffmpeg', '-v', 'error', '-i', '{input}', '-vf', filter, '{output}'],
  });
  const targets = [
    filtered('sw-off-1', 'lutyuv=y=val:u=val:v=val+1'),
    filtered('sw-off-9', 'lutyuv=y=val:u=val:v=val+9'),
    filtered('sw-short', 'trim=end_frame=5'),
  ];
  const vectors = {
    a: { bytes: Buffer.concat([bytes, Buffer.of(0, 0, 1, 0xb7)]) },
    unended: { bytes },
    cut: { bytes: bytes.subarray(0, -200) },
  };
  const suite = writeSuite(cwd, vectors, { codec: 'MPEG2_VIDEO', test_method: 'pixel' });
  const { results } = await runFrameproof([...suite, ...SOFTWARE], { cwd, config: { targets } });
  expect(statuses(results)).toMatchObject({
    ...onBoth({ a: 'pass' }),
    'unended sw-ffmpeg': 'pass',
    'a sw-off-1': 'pass',
    'a sw-off-9': 'fail',
    'a sw-short': 'fail',
  });
  expect(byName(results)['a sw-off-9'].findings[0]).toMatchObject({ frame: 0, plane: 'v' });
  expect(results.filter((result) => result.case.endsWith('cut') && result.status === 'pass')).toEqual([]);
  const config = { targets, tolerances: { mpeg2MaxError: 12 } };
  expect((await runFrameproof([...suite, '--target', 'sw-off-9', '--grep', '/a$'], { cwd, config })).status).toBe(0);
});
