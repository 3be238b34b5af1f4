import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Browser, chromium, type Page } from '@playwright/test';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];
/** Without these, Chromium itself calls home, whatever the page does. */
const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

export function launchBrowser(): Promise<Browser> {
  const folders = (process.env.PATH ?? '').split(path.delimiter);
  const executablePath = NAMES.flatMap((name) => folders.map((folder) => path.join(folder, name))).find(fs.existsSync);
  if (!executablePath) throw new Error(`none of ${NAMES.join(', ')} is on PATH; install Chromium`);
  return chromium.launch({ executablePath, args: QUIET });
}

export interface Visit {
  page: Page;
  /** Requests for anything but the file itself, errors in scripts, and what a content policy refused. */
  incidents: string[];
}

/** Opens a file from disk, offline: a request is recorded and goes nowhere. */
export async function visit(browser: Browser, file: string): Promise<Visit> {
  const url = pathToFileURL(file).href;
  const page = await browser.newPage({ offline: true, locale: 'en-US', viewport: { width: 1400, height: 1000 } });
  const incidents: string[] = [];
  page.on('request', (request) => {
    if (!request.url().startsWith(url) && !/^(data|blob):/.test(request.url())) incidents.push(request.url());
  });
  page.on('pageerror', (error) => incidents.push(error.message));
  page.on('console', (message) => {
    if (/Content Security Policy/i.test(message.text())) incidents.push(message.text());
  });
  page.setDefaultTimeout(120_000);
  await page.goto(url);
  return { page, incidents };
}
