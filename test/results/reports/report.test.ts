import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { afterAll, describe, expect, test } from 'vitest';
import type { ReportFormat } from '../../../src/results/reports/formats.ts';
import { redactorFor } from '../../../src/results/reports/redact.ts';
import { type ReportRequest, writeReport } from '../../../src/results/reports/report.ts';
import { readRun } from '../../../src/results/runs/read.ts';
import type { Run, RunPart } from '../../../src/results/runs/record.ts';
import { shellLine } from '../../../src/system/shell.ts';
import { gpu, HOST, makeRun, mixedRun, removeScratch, result, scratchFolder, targetsOn } from './runs.ts';

afterAll(removeScratch);

const TEXT_FORMATS = ['validation', 'json', 'junit', 'markdown', 'csv', 'deqp'] as const;
const SECRETS = /bench7|tester9|\/srv\/people/;
const run = mixedRun();

async function text(subject: Run, format: ReportFormat, rest: Partial<ReportRequest> = {}): Promise<string> {
  const delivery = await writeReport(subject.folder, { format, out: '-', ...rest });
  return 'text' in delivery ? delivery.text : expect.unreachable();
}

/** With the data that a validation report packs inside itself. */
function unpacked(report: string): string {
  const [, packed] = /id="data">([^<]*)/.exec(report) ?? [];
  return packed ? report + gunzipSync(Buffer.from(packed, 'base64')) : report;
}

async function extractedBundle(subject: Run, redact: boolean): Promise<{ root: string; everything: string }> {
  const folder = scratchFolder();
  const out = path.join(folder, 'bundle.tar.gz');
  await writeReport(subject.folder, { format: 'bundle', out, redact });
  execFileSync('tar', ['xzf', out], { cwd: folder });
  return {
    root: path.join(folder, 'frameproof-bundle'),
    everything: unpacked(gunzipSync(fs.readFileSync(out)).toString()),
  };
}

describe('--out', () => {
  test.each([...TEXT_FORMATS, 'bundle'] as const)("replaces our own %s, and never a user's file", async (format) => {
    const out = path.join(scratchFolder(), 'new', 'report');
    await writeReport(run.folder, { format, out });
    await expect(writeReport(run.folder, { format, out })).resolves.toMatchObject({ file: out });
    fs.writeFileSync(out, 'GStreamer-H.ivf-VAAPI@BA3_SVA_C,Crash,0.250\n');
    await expect(writeReport(run.folder, { format, out })).rejects.toThrow(`${out}: not a report written by`);
    expect(fs.readFileSync(out, 'utf8')).toContain('BA3_SVA_C');
    expect(fs.readdirSync(path.dirname(out))).toEqual(['report']);
  });

  test("may be a folder, and cannot be the run's own files", async () => {
    const out = scratchFolder();
    expect(await writeReport(run.folder, { format: 'junit', out })).toEqual({ file: path.join(out, 'junit.xml') });
    for (const name of ['run.json', 'results.jsonl']) {
      await expect(writeReport(run.folder, { format: 'json', out: path.join(run.folder, name) })).rejects.toThrow(
        'left alone',
      );
    }
  });
});

test('an option that would have no effect is refused', async () => {
  await expect(text(run, 'junit', { previous: run.folder })).rejects.toThrow('--previous has no meaning');
  await expect(text(run, 'csv', { target: ['sw-ffmpg'] })).rejects.toThrow('did you mean "sw-ffmpeg"');
  await expect(text(run, 'validation', { previous: scratchFolder() })).rejects.toThrow('not a run folder');
});

test('--target leaves no word of the other devices', async () => {
  const request = { target: ['gpu-*', 'sw-*'], previous: mixedRun().folder };
  const report = unpacked(await text(run, 'validation', request));
  expect(report).toContain('likely the driver');
  expect(report).not.toContain('emulated-gpu');
});

test('the JSON is the data inside the validation report', async () => {
  expect(unpacked(await text(run, 'validation'))).toContain((await text(run, 'json')).trim());
});

test('no cell of the CSV starts a formula, and no row is split', async () => {
  const formulas = ['=1+1', '+1', '-1', '@SUM(A1)', '  =1', '\t=1', '\r=1', 'a\n=1', 'a;=1', 'a",=1'];
  const results = formulas.map((message, n) =>
    result('sw-ffmpeg', `v${n}`, {
      status: 'fail',
      findings: [{ kind: 'k', message }],
      verdict: { kind: 'known', reason: message },
    }),
  );
  const rows = (await text(makeRun(targetsOn(), results), 'csv')).trimEnd().split('\n');
  expect(rows).toHaveLength(formulas.length + 1);
  for (const row of rows) {
    const cells = [...row.matchAll(/(?:^|,)(?:"((?:[^"]|"")*)"|([^,";]*))(?=,|$)/g)].map(
      (match) => match[1] ?? match[2],
    );
    expect(cells).toHaveLength(23);
    expect(cells.filter((cell) => /^\s*[=+@-]/.test(cell ?? ''))).toEqual([]);
  }
});

test("results.csv has deqp-runner's statuses, three fields a line, sorted", async () => {
  const lines = (await text(run, 'deqp', { target: ['gpu-va-ffmpeg'] })).trimEnd().split('\n');
  expect(lines.map((line) => line.replace(/^decode\/\w+\/|,0.250$/g, '').replace(/^x=.*,/, 'x,'))).toEqual([
    ...['unsupported,Skip', 'absent,Missing', 'bad1,Fail', 'bad2,Fail', 'blocked,Missing', 'error,Missing'],
    ...['fixed,UnexpectedImprovement(Pass)', 'flaky,Flake', 'good,Pass', 'hidden,ExpectedFail', 'known,ExpectedFail'],
    ...['skipped,Skip', 'x,Fail', 'lost,Missing'],
  ]);
  const odd = makeRun(targetsOn(), [result('sw-ffmpeg', '=a/b,"c"\n'), result('sw-gstreamer', 'd')]);
  expect(await text(odd, 'deqp')).toBe('sw-ffmpeg@=a/b%2C%22c%22 ,Pass,0.250\nsw-gstreamer@decode/AVC/d,Pass,0.250\n');
  expect(await text(odd, 'deqp', { target: ['sw-ffmpeg'] })).toMatch(/^%3Da/);
});

test('Markdown keeps foreign text inside code spans, and says what changed', async () => {
  const previous = makeRun(
    run.targets,
    run.results.map((one) => result(one.target, one.case)),
  ).folder;
  const markdown = await text(mixedRun({ problems: ['@all <b>#1</b>\n/close'] }), 'markdown', { previous });
  expect(markdown).toContain('## Frameproof: Failed');
  expect(markdown).toContain('**Regressed: 7.**');
  expect(markdown).toContain('| `emulated-gpu-va-ffmpeg` | emulated | 3 | 0 |');
  expect(markdown).toContain('<img src=');
  const prose = markdown.slice(markdown.indexOf('\n')).replace(/(?<!`)(`+)(?!`).*?(?<!`)\1(?!`)/g, '');
  expect(prose).not.toMatch(/[<>[\]@`]|http|\/close/);
});

describe('--redact', () => {
  const id = `gpu-va-ffmpeg@${HOST.name}`;
  const merged = makeRun(
    targetsOn(gpu('gpu')).map((target) => ({ ...target, id: `${target.id}@${HOST.name}` })),
    [result(id, 'a', { status: 'fail', findings: [{ kind: 'k', message: `${HOST.home}/a of ${HOST.user}` }] })],
    {
      problems: ['bench7: no device'],
      conflicts: [`shard 1/2 on ${HOST.name} came twice`],
      originalIds: { [id]: 'gpu-va-ffmpeg' },
    },
  );

  test.each(TEXT_FORMATS.filter((format) => format !== 'deqp'))('covers %s', async (format) => {
    const previous = ['junit', 'csv'].includes(format) ? undefined : run.folder;
    expect(unpacked(await text(merged, format, { previous }))).toMatch(SECRETS);
    const redacted = unpacked(await text(merged, format, { previous, redact: true }));
    expect(redacted).not.toMatch(SECRETS);
    expect(redacted).toContain('~/a of user-1');
    expect(redacted).toContain('gpu-va-ffmpeg@host-1');
  });

  test("covers the bundle's logs, whose run still reads", async () => {
    expect((await extractedBundle(run, false)).everything).toContain(`as ${HOST.user} on ${HOST.name}`);
    const { root, everything } = await extractedBundle(run, true);
    expect(everything).toContain('opened ~/vectors/bad1 as user-1 on host-1');
    expect(everything).not.toMatch(SECRETS);
    expect(readRun(path.join(root, 'run')).results).toHaveLength(run.results.length);
    expect((await extractedBundle(merged, true)).everything).not.toMatch(SECRETS);
  });

  test('finds names in logs, and leaves longer words alone', () => {
    const launcher = ['ssh', '-p', '22', 'pat@board3', '--'];
    const targets = targetsOn().map((target) => ({ ...target, stack: { id: 'far', env: {}, launcher } }));
    const redact = redactorFor([makeRun(targets, [])]);
    expect(redact('\x1b[1mtester9\x1b[0m BENCH7 a\\ntester9 pat@board3')).toBe(
      '\x1b[1muser-1\x1b[0m host-1 a\\nuser-1 user-2@host-2',
    );
    expect(redact('file:///home/other/x /root/y path /rootfs tester99')).toBe('file://~/x ~/y path /rootfs tester99');
  });

  test('is not upset by a host or a user named after our own words', async () => {
    const part = run.parts[0] as RunPart;
    const odd = mixedRun({ parts: [{ ...part, host: { ...HOST, name: 'hardware', user: 'fail', home: '/' } }] });
    const data = JSON.parse(await text(odd, 'json', { redact: true }));
    expect([data.counts.failed, data.devices[0].kind]).toEqual([5, 'hardware']);
  });
});

test("a bundle's commands run from its folder, on the failing clips alone", async () => {
  const folder = scratchFolder();
  const contents = { "it's a.ivf": 'DKIF failing', 'good.ivf': 'DKIF passing', 'notes.txt': 'private words' };
  for (const [name, content] of Object.entries(contents)) fs.writeFileSync(path.join(folder, name), content);
  const results = [...Object.keys(contents), 'gone.ivf'].map((name, n) => {
    const input = path.join(folder, name);
    const reproduce = { frameproof: '', plain: shellLine(['cat', input]) };
    return result('sw-ffmpeg', `v${n}`, { status: name === 'good.ivf' ? 'pass' : 'fail', input, reproduce });
  });
  const { root, everything } = await extractedBundle(makeRun(targetsOn(), results), false);
  fs.rmSync(folder, { recursive: true });
  const { failures } = JSON.parse(fs.readFileSync(path.join(root, 'validation.json'), 'utf8'));
  expect(execFileSync('sh', ['-c', failures[0].example.reproduce.plain], { cwd: root }).toString()).toBe(
    'DKIF failing',
  );
  expect(everything).not.toMatch(/private words/);
  expect(fs.readdirSync(path.join(root, 'clips'))).toHaveLength(1);
  expect(fs.readFileSync(path.join(root, 'README.txt'), 'utf8')).toMatch(
    /notes.txt: not coded video\n.*gone.ivf: not readable/,
  );
});
