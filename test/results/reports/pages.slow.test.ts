import fs from 'node:fs';
import path from 'node:path';
import type { Browser, Page } from '@playwright/test';
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { writeAllureReport } from '../../../src/results/reports/allure/allure.ts';
import { junitOf } from '../../../src/results/reports/junit.ts';
import { type ReportRequest, writeReport } from '../../../src/results/reports/report.ts';
import type { Run } from '../../../src/results/runs/record.ts';
import { launchBrowser, type Visit, visit } from './browser.ts';
import { BUG, gpu, makeRun, mixedRun, removeScratch, result, scratchFolder, targetsOn } from './runs.ts';

const AS_TEXT = '</script><img src="http://127.0.0.1:9/x" onerror="window.injected=1">]]>&amp;';
const run = mixedRun({ problems: [AS_TEXT] });
const cleanNight = (): Run =>
  makeRun(
    run.targets,
    run.results.map((one) => result(one.target, one.case)),
  );
let browser: Browser;

beforeAll(async () => {
  browser = await launchBrowser();
});
afterEach(() => void vi.unstubAllEnvs());
afterAll(async () => {
  await browser?.close();
  removeScratch();
});

async function open(request: ReportRequest): Promise<Visit> {
  const delivery = await writeReport(run.folder, request);
  return visit(browser, 'file' in delivery ? delivery.file : expect.unreachable());
}

async function expectHarmless({ page, incidents }: Visit): Promise<void> {
  expect(await page.evaluate('window.injected')).toBeUndefined();
  expect(await page.locator('[onerror], a[href^="javascript"]').count()).toBe(0);
  expect(incidents).toEqual([]);
}

describe('the validation report', () => {
  let opened: Visit;
  let page: Page;
  beforeAll(async () => {
    opened = await open({ format: 'validation', out: scratchFolder(), previous: cleanNight().folder });
    page = opened.page;
  });

  test('opens with the conclusion and the matrix, green nowhere but on hardware', async () => {
    expect((await page.locator('h2').allInnerTexts()).slice(0, 2)).toEqual(['Failed', 'Devices by codec and profile']);
    expect(await page.locator('.matrix thead .tag').allTextContents()).toEqual(['emulated', 'software', 'software']);
    const cells = page.locator('.matrix tr', { hasText: 'H.264 High' }).locator('td');
    const tones = await cells.evaluateAll((all) => all.map((cell) => cell.className));
    expect(tones).toEqual(['bad', 'simulated', 'simulated', 'simulated']);
    expect(await page.locator('#device-0').innerText()).toMatch(
      /testva 25.1[\s\S]*vcn 0x0811[\s\S]*6.12.1[\s\S]*1.26.2/,
    );
  });

  test('shows a failure with its pictures, blame and command, a known fault with its bug, and the changes', async () => {
    const failure = page.locator('.failure').first();
    expect(await failure.innerText()).toMatch(/chroma-swapped[\s\S]*likely the driver[\s\S]*--grep bad1/);
    expect(await failure.locator('img').evaluateAll((all) => all.map((one) => one.naturalWidth))).toEqual([64, 64, 64]);
    expect(await page.locator('.failure', { hasText: 'an old bug' }).locator('a').getAttribute('href')).toBe(BUG);
    expect(await page.locator('#changes').innerText()).toContain('Regressed (7)');
  });

  test('finds any result, gives its data, and keeps foreign text as text', async () => {
    await page.getByRole('searchbox').fill('GPU-va-ffmpeg onerror');
    await page.getByRole('button', { name: 'Search' }).click();
    await page.getByText('1 of 29 match').waitFor();
    for (const part of ['#conclusion', '#failures', '#changes', '#results']) {
      expect(await page.locator(part).innerText()).toContain(AS_TEXT);
    }
    const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Download as JSON').click()]);
    expect(JSON.parse(fs.readFileSync(await download.path(), 'utf8')).results).toHaveLength(29);
    await expectHarmless(opened);
  });

  test('prints with nothing beyond the edge of an A4 page', async () => {
    await page.emulateMedia({ media: 'print' });
    await page.setViewportSize({ width: 695, height: 1000 });
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(695);
    expect((await page.pdf({ preferCSSPageSize: true })).toString('latin1')).toMatch(/^%PDF.*MediaBox \[0 0 59\d/s);
  });
});

test('the validation report folds an environment away, but for printing, and names a card without its Vulkan driver', async () => {
  const card = gpu('radeon');
  card.name = 'AMD Radeon RX 7600 (RADV NAVI33)';
  card.drivers.vulkan = { name: 'radv', version: '25.1', capabilities: [] };
  const stack = { id: 'system', launcher: ['in-a-sandbox'], env: { A_VARIABLE: 'x' } };
  const targets = targetsOn(card).map((target) => ({ ...target, stack }));
  const { folder } = makeRun(targets, [result('radeon-va-ffmpeg', 'a')]);
  const { page } = await visit(browser, (await writeReport(folder, { format: 'validation' })).file);
  expect(await page.locator('.matrix thead').innerText()).toMatch(/AMD Radeon RX 7600\s+VA-API, testva/);
  expect(await page.locator('body').innerText()).not.toMatch(/RADV|A_VARIABLE/);
  await page.evaluate('dispatchEvent(new Event("beforeprint"))');
  expect(await page.locator('#device-0').innerText()).toContain('A_VARIABLE=x in-a-sandbox');
});

describe('the Allure report', () => {
  let opened: Visit;
  let page: Page;
  const out = scratchFolder();
  const data = async (name: string) =>
    JSON.parse(Buffer.from(await page.evaluate<string>(`window.reportData['${name}']`), 'base64').toString());
  const openCategories = async (): Promise<void> => {
    await page.evaluate('location.hash = "categories"');
    await page.reload();
  };
  const show = async (...names: string[]): Promise<void> => {
    for (const name of names) await page.locator('.tree').getByText(name).first().click();
  };

  beforeAll(async () => {
    fs.writeFileSync(path.join(out, 'notes.txt'), 'mine');
    // The first night has no report of its own, and the second has one.
    const second = cleanNight();
    await writeAllureReport(second, { history: cleanNight().folder });
    opened = await open({ format: 'allure', out, previous: second.folder, redact: true });
    page = opened.page;
    await page.getByText('29', { exact: true }).first().waitFor();
  });

  test('counts only passes as passed, and goes on from earlier nights', async () => {
    const trend = await data('widgets/history-trend.json');
    expect(trend).toMatchObject([
      { buildOrder: 3, data: { passed: 14, failed: 7, broken: 6, skipped: 2 } },
      { buildOrder: 2, data: { passed: 29 } },
      { buildOrder: 1, data: { passed: 29 } },
    ]);
    await page.getByText('driver testva 25.1').first().waitFor();
    expect(fs.readFileSync(path.join(out, 'notes.txt'), 'utf8')).toBe('mine');
  });

  test('goes by device, codec and API', async () => {
    const tops = async (tree: string): Promise<string[]> =>
      (await data(`data/${tree}.json`)).children.map(({ name }: { name: string }) => name).sort();
    expect(await tops('suites')).toEqual([
      'Software',
      'Test GPU emulated-gpu (emulated, emulated-gpu)',
      'Test GPU gpu (gpu)',
    ]);
    expect(await tops('behaviors')).toEqual(['AV1', 'H.264', 'VP9']);
    expect(await tops('packages')).toEqual(['Software', 'VA-API']);
  });

  test('shows a failure under its kind and blame, with an image diff, a log and its history', async () => {
    await openCategories();
    await show('chroma-swapped, likely the driver', 'wrong with bad1', 'gpu-va-ffmpeg');
    await page.getByText('frameproof run --target gpu-va-ffmpeg --grep bad1').waitFor();
    await page.getByText('Expected, actual and difference').click();
    await page.waitForFunction('document.querySelector("img[class*=screen-diff]")?.naturalWidth === 64');
    await page.getByText('engine.log').click();
    await page.locator('pre', { hasText: 'opened ~/vectors/bad1 as user-1' }).filter({ hasText: AS_TEXT }).waitFor();
    await page.getByRole('link', { name: 'History' }).click();
    await page.getByText('(2 of 3)').waitFor();
  });

  test('links a known fault to its bug, and keeps foreign text as text', async () => {
    await openCategories();
    await show('Known fault', 'wrong with known');
    await page.locator('.tree').getByText('known', { exact: true }).click();
    await page.locator(`a[href="${BUG}"]`).first().waitFor();
    await show('decoder-error, cause unknown', 'decoder-error: =1+1', 'x=1+1');
    await page.locator('.description__text', { hasText: AS_TEXT }).waitFor();
    await expectHarmless(opened);
  });

  test('holds nothing that was to be redacted', async () => {
    const files = await page.evaluate<string[]>('Object.values(window.reportData)');
    const everything = files.map((file) => Buffer.from(file, 'base64').toString()).join();
    expect(everything).toContain('on host-1');
    expect(everything).not.toMatch(/bench7|tester9/);
  });

  test("leaves someone else's page alone", async () => {
    const folder = scratchFolder();
    fs.writeFileSync(path.join(folder, 'index.html'), 'mine');
    await expect(writeAllureReport(run, { out: folder })).rejects.toThrow('not written by Frameproof');
    expect(fs.readFileSync(path.join(folder, 'index.html'), 'utf8')).toBe('mine');
  });

  test('gives way to a notice where Java is missing or fails', async () => {
    const small = makeRun(targetsOn(), [result('sw-ffmpeg', 'a')]);
    const bin = scratchFolder();
    vi.stubEnv('JAVA_HOME', '');
    vi.stubEnv('PATH', bin);
    vi.stubEnv('XDG_CACHE_HOME', scratchFolder());
    const command = `frameproof report ${small.folder} --format allure`;
    expect(await writeAllureReport(small)).toEqual({ notice: expect.stringMatching(`needs Java.*\n +${command}`) });
    expect(fs.readdirSync(path.join(small.folder, 'allure-results')).join()).toContain('-result.json');
    fs.writeFileSync(path.join(bin, 'java'), '#!/bin/sh\necho no memory >&2; exit 1', { mode: 0o755 });
    expect(await writeAllureReport(small)).toEqual({ notice: expect.stringContaining('Java failed: no memory') });
  });
});

test('JUnit is well-formed XML in which only a pass is bare, and a missing target is an error', async () => {
  const page = await browser.newPage();
  const xml = JSON.stringify(junitOf(mixedRun({ missingTargets: ['amd-*'] })));
  await page.evaluate(`window.xml = new DOMParser().parseFromString(${xml}, 'text/xml'); 0`);
  const texts = (selector: string): Promise<string[]> =>
    page.evaluate(`[...xml.querySelectorAll('${selector}')].map((one) => one.textContent)`);
  const count = async (selector: string): Promise<number> => (await texts(selector)).length;
  expect(await texts('parsererror')).toEqual([]);
  expect(await Promise.all(['testcase:empty', 'failure', 'error', 'skipped'].map(count))).toEqual([14, 8, 4, 4]);
  expect(await count('testsuites[tests="30"][failures="8"][errors="4"]')).toBe(1);
  expect((await texts('failure')).join()).toContain(AS_TEXT);
  expect((await texts('error')).join()).toContain('amd-*');
});
