// Times merge, diff and the validation report on 100,000 results: node bin/run-script.js bench/scale [--keep]
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { PNG } from 'pngjs';
import { $, argv } from 'zx';
import { packagePath } from '../../src/system/paths.ts';
import { launchBrowser } from '../../test/results/reports/browser.ts';
import { SHARDS, writeNight } from './scale-runs.ts';

const LIMIT_SECONDS = 10;
const LIMIT_MB = 1000;

/** Loaded into the command's own process, to tell what it used as it exits. */
const METER = `data:text/javascript,${encodeURIComponent(
  "process.on('exit', () => console.error('\\n' + JSON.stringify(process.resourceUsage())))",
)}`;

interface Measure {
  seconds: number;
  'CPU seconds': number;
  'peak MB': number;
}

function rounded(value: number): number {
  return Number(value.toFixed(2));
}

async function measure(words: string[], expectedStatus: number): Promise<Measure> {
  const start = performance.now();
  const command = [process.execPath, '--import', METER, packagePath('bin/frameproof.js'), ...words];
  const { exitCode, stderr } = await $({ nothrow: true, quiet: true })`${command}`;
  const seconds = (performance.now() - start) / 1000;
  if (exitCode !== expectedStatus) throw new Error(`frameproof ${words.join(' ')} exited ${exitCode}:\n${stderr}`);
  const usage: NodeJS.ResourceUsage = JSON.parse(stderr.trim().split('\n').at(-1) ?? '');
  return {
    seconds: rounded(seconds),
    'CPU seconds': rounded((usage.userCPUTime + usage.systemCPUTime) / 1e6),
    'peak MB': Math.round((usage.maxRSS * 1024) / 1e6),
  };
}

async function describeOpening(file: string): Promise<string> {
  const browser = await launchBrowser();
  try {
    const page = await browser.newPage();
    const start = performance.now();
    await page.goto(pathToFileURL(file).href);
    await page.locator('#results').waitFor();
    const opened = performance.now();
    await page.locator('#results button').first().click();
    const found = await page.locator('[role=status]', { hasText: 'match' }).innerText();
    const [opening, searching] = [opened - start, performance.now() - opened].map((ms) => rounded(ms / 1000));
    const size = rounded(fs.statSync(file).size / 1e6);
    return `The report is ${size} MB, opens in ${opening} s, and answers its first search in ${searching} s (${found}).`;
  } finally {
    await browser.close();
  }
}

/** Noise, so that it takes as much room as a real frame. */
function noisePicture(): Buffer {
  const png = new PNG({ width: 480, height: 270 });
  randomBytes(png.data.length).copy(png.data);
  return PNG.sync.write(png);
}

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'frameproof-scale-'));
const at = (name: string): string => path.join(folder, name);
const shardsOf = (night: string): string[] => Array.from({ length: SHARDS }, (_, index) => at(`${night}-${index + 1}`));
try {
  writeNight(shardsOf('monday'), 1, noisePicture());
  writeNight(shardsOf('tuesday'), 2, noisePicture());
  await measure(['merge', ...shardsOf('monday'), '--out', at('monday')], 1);
  const report = ['report', at('tuesday'), '--format', 'validation', '--out', at('report.html')];
  const measures = {
    merge: await measure(['merge', ...shardsOf('tuesday'), '--out', at('tuesday')], 1),
    diff: await measure(['diff', at('monday'), at('tuesday')], 1),
    report: await measure(report, 0),
    'report --previous --redact': await measure([...report, '--previous', at('monday'), '--redact'], 0),
  };
  console.log(`${os.availableParallelism()} cores of ${os.cpus()[0]?.model}, load ${os.loadavg()[0]}`);
  console.table(measures);
  console.log(await describeOpening(at('report.html')));
  for (const [name, used] of Object.entries(measures)) {
    if (used.seconds < LIMIT_SECONDS && used['peak MB'] < LIMIT_MB) continue;
    console.error(`${name} misses the target of ${LIMIT_SECONDS} s and ${LIMIT_MB} MB`);
    process.exitCode = 1;
  }
} finally {
  if (argv.keep) console.log(`Kept ${folder}`);
  else fs.rmSync(folder, { recursive: true, force: true });
}
