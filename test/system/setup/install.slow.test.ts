import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import { buildFolder, packagePath } from '../../../src/system/paths.ts';
import { buildAddons } from '../../../src/system/setup/addons.ts';
import { resultsIn, scratchFolder, start } from '../../support/cli.ts';

const isRoot = process.getuid() === 0;
const NOBODY = '65534';

async function succeed(program, args, options) {
  const { status, stdout, stderr } = await start(program, args, options).done;
  expect(status, `${stdout}${stderr}`).toBe(0);
  return { stdout, stderr };
}

const SOURCES = {
  async tarball(folder) {
    const { stdout } = await succeed('npm', ['pack', '--ignore-scripts', '--json', '--pack-destination', folder], {
      cwd: packagePath(),
    });
    return path.join(folder, JSON.parse(stdout)[0].filename);
  },
  'git URL': async () => `git+file://${packagePath()}`,
};

test.each(Object.keys(SOURCES))(
  'installed from a %s without scripts, it runs for a plain user and keeps to its folders',
  async (kind) => {
    const top = scratchFolder();
    const [project, work, cache, home, tmp] = ['project', 'work dir', 'cache', 'home', 'tmp'].map((name) =>
      path.join(top, name),
    );
    for (const folder of [project, work, cache, home, tmp]) fs.mkdirSync(folder);
    fs.writeFileSync(path.join(project, 'package.json'), '{}');
    await succeed('npm', ['install', '--ignore-scripts', '--prefer-offline', await SOURCES[kind](top)], {
      cwd: project,
    });

    // All objects but one addon's are lent from the checkout, which saves minutes. Everything is linked anew.
    await buildAddons(SYSTEM_STACK);
    const lent = (file) => !/\.node$|guard/.test(path.basename(file));
    fs.cpSync(fs.realpathSync(path.join(buildFolder(), 'native')), path.join(cache, 'frameproof/build/native'), {
      recursive: true,
      filter: lent,
    });
    fs.writeFileSync(
      path.join(project, 'my.spec.mjs'),
      "import { test, expect } from 'frameproof'; test('t', ({ target }) => expect(target.api).toBe('software'));",
    );
    fs.chmodSync(top, 0o755);
    if (isRoot) await succeed('chown', ['-R', NOBODY, work, cache, home, tmp]);
    const stamp = path.join(top, 'stamp');
    fs.writeFileSync(stamp, '');

    const asUser = isRoot ? ['setpriv', '--reuid', NOBODY, '--regid', NOBODY, '--clear-groups'] : ['env'];
    const env = {
      HOME: home,
      TMPDIR: tmp,
      XDG_CACHE_HOME: cache,
      PATH: `${path.dirname(process.execPath)}:/usr/bin:/bin`,
    };
    const selection = [
      '--suite',
      'decode',
      '--suite',
      path.join(project, 'my.spec.mjs'),
      '--grep',
      'h264-b-frames$|spec/',
      '--target',
      'sw-*',
    ];
    const words = [...asUser, path.join(project, 'node_modules/.bin/frameproof'), 'run', ...selection, '--out', 'run'];
    const { stdout, stderr } = await succeed(
      words[0],
      [...words.slice(1), ...(kind === 'tarball' ? [] : ['--no-report'])],
      { cwd: work, env },
    );

    expect(stderr).toContain('Building the addons');
    expect(resultsIn(path.join(work, 'run')).map(({ status }) => status)).toEqual(Array(4).fill('pass'));
    if (kind === 'tarball') expect(stdout).toMatch(/Report: .*index\.html/);
    expect((await succeed('find', [project, home, tmp, '-mindepth', '1', '-newer', stamp])).stdout).toBe('');
  },
);

test('an addon is built again when a library changes under it, and no other is', async () => {
  const folder = scratchFolder();
  const original = (await succeed('pkg-config', ['--variable=pcfiledir', 'libjpeg'])).stdout.trim();
  const description = fs.readFileSync(path.join(original, 'libjpeg.pc'), 'utf8');
  fs.writeFileSync(path.join(folder, 'libjpeg.pc'), description.replace(/^Version:.*/m, 'Version: 99'));
  const [before, after] = [
    await buildAddons(SYSTEM_STACK),
    await buildAddons({ ...SYSTEM_STACK, env: { PKG_CONFIG_PATH: folder } }),
  ];
  expect(Object.keys(before).filter((name) => before[name].file !== after[name].file)).toEqual(['jpeg']);
  expect(fs.existsSync(after.jpeg.file)).toBe(true);
});

test('a missing library costs only its addon', async () => {
  const addons = await buildAddons({ ...SYSTEM_STACK, env: { PKG_CONFIG_LIBDIR: scratchFolder() } });
  expect(addons.gst.problem).toMatch(/gstreamer-1.0.*frameproof setup/);
  expect(addons.guard.file).toBeDefined();
});
