// Set-up against stand-ins for the package manager.
import fs from 'node:fs';
import path from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { installSystemPackages } from '../../../src/system/setup/system-packages.ts';
import { scratchFolder } from '../../support/cli.ts';

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

async function setUpWith({ uid, ci = '', hasApt = true }) {
  const bin = scratchFolder();
  const log = path.join(bin, 'log');
  const programs = {
    'dpkg-query': 'echo "installed g++, "; echo "installed pkgconf, pkg-config (= 1)"',
    'apt-get': `echo "$@" >> ${log}`,
    sudo: `echo sudo >> ${log}; exec "$@"`,
  };
  for (const [name, script] of Object.entries(hasApt ? programs : {}))
    fs.writeFileSync(path.join(bin, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  for (const program of ['/bin/sh', '/usr/bin/env']) fs.symlinkSync(program, path.join(bin, path.basename(program)));
  fs.writeFileSync(log, '');
  vi.stubEnv('PATH', bin);
  vi.stubEnv('CI', ci);
  vi.spyOn(process, 'getuid').mockReturnValue(uid);
  const printed = vi.spyOn(console, 'log').mockImplementation(() => {});
  await installSystemPackages();
  return { said: printed.mock.calls.join('\n'), ran: fs.readFileSync(log, 'utf8') };
}

test('root installs what is missing, after listing it', async () => {
  const { said, ran } = await setUpWith({ uid: 0 });
  expect(said).toContain('libgstreamer1.0-dev');
  expect(ran).toMatch(/update\n.*install .*libgstreamer1.0-dev.*default-jre-headless/);
  expect(ran).not.toMatch(/sudo|g\+\+|pkg-config/);
});

test('in CI a plain user installs through sudo', async () => {
  expect((await setUpWith({ uid: 1000, ci: 'true' })).ran).toMatch(/sudo\n.*install/);
});

test('a user who cannot be asked is told the command, and nothing is installed', async () => {
  expect(await setUpWith({ uid: 1000 })).toEqual({ said: expect.stringContaining('sudo apt-get install'), ran: '' });
});

test('another distribution is told what is needed', async () => {
  expect((await setUpWith({ uid: 0, hasApt: false })).said).toMatch(/not Debian or Ubuntu[\s\S]*GStreamer 1.22/);
});
