import { spawnSync } from 'node:child_process';
import { createInterface } from 'node:readline/promises';
import { InputError } from '../errors.ts';

/** What is needed, and the Debian packages that give it. */
const TO_RUN: Readonly<Record<string, readonly string[]>> = {
  'a C++20 compiler and pkg-config': ['g++', 'pkg-config'],
  "GStreamer 1.22 or later, with its and gst-plugins-base's headers": [
    'libgstreamer1.0-dev',
    'libgstreamer-plugins-base1.0-dev',
  ],
  "GStreamer's tools and its base, good, bad, ugly, libav and GL plugins": [
    'gstreamer1.0-tools',
    ...['base', 'good', 'bad', 'ugly'].map((set) => `gstreamer1.0-plugins-${set}`),
    'gstreamer1.0-libav',
    'gstreamer1.0-gl',
  ],
  'FFmpeg 5.1 or later, with the headers of libavcodec, libavformat, libavfilter and libavutil': [
    'ffmpeg',
    ...['avcodec', 'avformat', 'avfilter', 'avutil'].map((name) => `lib${name}-dev`),
  ],
  'the headers of xxHash, libjpeg, libva and Vulkan': ['libxxhash-dev', 'libjpeg-dev', 'libva-dev', 'libvulkan-dev'],
  "Mesa's EGL and Vulkan drivers, for the composite and process suites": [
    'libegl1',
    'libegl-mesa0',
    'libgl1-mesa-dri',
    'mesa-vulkan-drivers',
  ],
  'bzip2 and xz, to unpack vectors': ['bzip2', 'xz-utils'],
};

const TO_TEST: Readonly<Record<string, readonly string[]>> = {
  'make, umockdev and the headers of libdrm, libswscale, x264 and NVCodec, for the emulated drivers': [
    ...['make', 'umockdev', 'libdrm-dev', 'libswscale-dev', 'libx264-dev', 'libffmpeg-nvenc-dev', 'vainfo'],
  ],
  "gdb and Vulkan's validation layer and tools": ['gdb', 'vulkan-validationlayers', 'vulkan-tools'],
  'git and rsync': ['git', 'rsync'],
  'mmdebstrap and bubblewrap, for the other Debian release': ['mmdebstrap', 'bubblewrap', 'debian-archive-keyring'],
};

/** Often installed by other means than apt. */
const PROGRAMS = [
  {
    what: 'Java 8 or later, for the Allure report',
    names: ['java'],
    package: 'default-jre-headless',
    onlyToTest: false,
  },
  { what: 'Chromium', names: ['chromium', 'chromium-browser', 'google-chrome'], package: 'chromium', onlyToTest: true },
];

function hasProgram(name: string): boolean {
  return spawnSync('sh', ['-c', 'command -v "$1"', 'sh', name]).status === 0;
}

/** Real packages, and the virtual ones that they provide. */
function installedPackages(): Set<string> {
  // biome-ignore lint/suspicious/noTemplateCurlyInString: this is dpkg's syntax
  const format = '${db:Status-Status} ${Package}, ${Provides}\n';
  const { stdout } = spawnSync('dpkg-query', ['--show', '--showformat', format], {
    encoding: 'utf8',
    maxBuffer: 2 ** 26,
  });
  const lines = stdout.split('\n').filter((line) => line.startsWith('installed '));
  return new Set(
    lines.flatMap((line) => line.slice('installed '.length).split(', ')).map((name) => name.replace(/ .*/, '')),
  );
}

async function mayInstall(assumeYes: boolean): Promise<boolean> {
  if (assumeYes || process.getuid?.() === 0 || process.env.CI) return true;
  if (!process.stdin.isTTY) return false;
  const terminal = createInterface({ input: process.stdin, output: process.stdout });
  const answer = await terminal.question('Install them with sudo apt-get? [y/N] ');
  terminal.close();
  return /^y/i.test(answer.trim());
}

/** Ubuntu has no `chromium`, for one, and apt would refuse the whole list for it. */
function withoutCandidate(names: readonly string[]): string[] {
  const { stdout } = spawnSync('apt-cache', ['policy', ...names], {
    encoding: 'utf8',
    env: { ...process.env, LC_ALL: 'C' },
  });
  return stdout
    ? names.filter(
        (name) =>
          !stdout.includes(`${name}:\n`) || stdout.includes(`${name}:\n  Installed: (none)\n  Candidate: (none)`),
      )
    : [];
}

function aptGet(...args: string[]): boolean {
  const words = ['env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-q', '-o', 'DPkg::Lock::Timeout=300', ...args];
  const [program = '', ...rest] = process.getuid?.() === 0 ? words : ['sudo', ...words];
  return spawnSync(program, rest, { stdio: 'inherit' }).status === 0;
}

/** On Debian and Ubuntu, installs what is missing. Elsewhere, and where the user declines, it says what is needed. */
export async function installSystemPackages({ forTests = false, assumeYes = false } = {}): Promise<void> {
  const needs = { ...TO_RUN, ...(forTests && TO_TEST) };
  const programs = PROGRAMS.filter(({ names, onlyToTest }) => (forTests || !onlyToTest) && !names.some(hasProgram));
  if (!hasProgram('apt-get') || !hasProgram('dpkg-query')) {
    const list = [...Object.keys(needs), ...programs.map(({ what }) => what)].map((what) => `  - ${what}`);
    console.log(['This is not Debian or Ubuntu. Frameproof needs these from your distribution:', ...list].join('\n'));
    return;
  }
  const installed = installedPackages();
  const missing = [
    ...Object.values(needs)
      .flat()
      .filter((name) => !installed.has(name)),
    ...programs.map((one) => one.package),
  ];
  if (missing.length === 0) return;
  console.log(`These system packages are missing:\n  ${missing.join(' ')}`);
  const install = ['install', '--no-install-recommends', ...missing];
  if (!(await mayInstall(assumeYes))) {
    console.log(`Going on without them. To install them: sudo apt-get ${install.join(' ')}`);
    return;
  }
  // One unreachable source of several fails the update, and need not stop the installation.
  aptGet('update');
  const absent = withoutCandidate(missing);
  if (absent.length > 0) console.log(`This distribution has no ${absent.join(', ')}; what needs that will not work.`);
  const wanted = install.filter((word) => !absent.includes(word));
  if (absent.length < missing.length && !aptGet('--yes', ...wanted))
    throw new InputError(`apt-get could not install ${missing.join(' ')}`);
}
