// A suite of H.266 in Fluster's format, on stacks with and without a decoder, and through outside commands.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { SYSTEM_STACK } from '../../src/model/stack.ts';
import { corpusCases } from '../../src/vectors/corpus.ts';
import { otherStack } from '../emulated/other-stack.ts';
import { frameproof, runFrameproof, scratchFolder } from '../support/cli.ts';
import { byName, writeSuite } from '../support/clips.ts';
import { md5 } from './files.ts';

const { input, expectation, format } = corpusCases().find(({ id }) => id === 'decode/builtin/h266-1-frame');
const clip = { bytes: fs.readFileSync(input), md5: expectation.md5, format };
const H266 = { codec: 'H.266' };

test('FFmpeg decodes it from 7.1 on, and an older one says so', async () => {
  const suite = writeSuite(scratchFolder(), { right: clip, wrong: { ...clip, md5: '0'.repeat(32) } }, H266);
  for (const stack of [SYSTEM_STACK, otherStack()].filter(Boolean)) {
    const config = { stacks: [{ ...stack, id: SYSTEM_STACK.id }], artifactMegabytes: 0 };
    const cwd = scratchFolder();
    const args = [...suite, '--target', 'sw-ffmpeg', '--workers', '1'];
    const { out, results } = await runFrameproof(args, { cwd, config });
    const { right, wrong } = Object.fromEntries(results.map((result) => [result.case.split('/').at(-1), result]));
    const { targets } = JSON.parse(fs.readFileSync(path.join(out, 'run.json'), 'utf8'));
    const hasDecoder = Number.parseFloat(targets[0].versions.ffmpeg) >= 7.1;
    expect([right.status, wrong.status]).toEqual(hasDecoder ? ['pass', 'fail'] : ['unsupported', 'unsupported']);
    if (hasDecoder) continue;
    expect(right.findings[0].message).toContain('7.1');
    const { status, stderr } = await frameproof(['vectors', 'add', input, '--resources', cwd], { cwd });
    expect([status, stderr]).toEqual([2, expect.stringMatching(/holds H\.266, .* 7\.1 and later can\n$/)]);
  }
});

test('an outside command is given it whatever the stack, unless its codecs leave it out', async () => {
  const cwd = scratchFolder();
  const frame = Buffer.alloc(320 * 180 * 3, 1);
  fs.writeFileSync(path.join(cwd, 'frame.yuv'), frame);
  const answer = { md5: md5(frame), format };
  const vectors = { right: { ...clip, ...answer }, wrong: clip, unread: { ...answer, bytes: 'a form of its own' } };
  const command = { command: ['sh', '-c', 'cat frame.yuv', '{input}'], output: 'raw' };
  const targets = [
    { id: 'cmd-any', ...command },
    { id: 'cmd-listed', ...command, codecs: ['h266'] },
    { id: 'cmd-other', ...command, codecs: ['h265'] },
  ];
  const args = [...writeSuite(cwd, vectors, H266), '--target', 'cmd-*', '--workers', '1'];
  const results = byName((await runFrameproof(args, { cwd, config: { targets, artifactMegabytes: 0 } })).results);
  const statusesOn = (id) => Object.keys(vectors).map((name) => results[`${name} ${id}`].status);
  expect(statusesOn('cmd-any')).toEqual(['pass', 'fail', 'pass']);
  expect(statusesOn('cmd-listed')).toEqual(['pass', 'fail', 'pass']);
  expect(statusesOn('cmd-other')).toEqual(Array(3).fill('unsupported'));
});
