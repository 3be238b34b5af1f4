import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

export function git(folder, ...args) {
  const identity = [
    '-c',
    'user.name=Frameproof tests',
    '-c',
    'user.email=tests@example.invalid',
    '-c',
    'commit.gpgsign=false',
  ];
  return execFileSync('git', ['-C', folder, ...identity, ...args], { encoding: 'utf8', stdio: 'pipe' }).trim();
}

/** A commit for each set of files. Gives their hashes. */
export function makeRepository(folder, versions) {
  git(folder, 'init', '--quiet');
  return versions.map((files, index) => {
    for (const [name, content] of Object.entries(files))
      fs.writeFileSync(path.join(folder, name), content, { mode: 0o755 });
    git(folder, 'add', '--all');
    git(folder, 'commit', '--quiet', '--allow-empty', '--message', `Change ${index}`);
    return git(folder, 'rev-parse', 'HEAD');
  });
}

export const BUILD_PLUGIN =
  'mkdir -p out && c++ -shared -fPIC plugin.cc $(pkg-config --cflags --libs gstreamer-base-1.0) -o out/libgstsuspect.so';

export function pluginFiles(source, { percent = 0, crashes = false, builds = true }) {
  const faults = `#define FAULT_PERCENT ${percent}\n#define CRASHES ${crashes}\n${builds ? '' : '#error unfinished\n'}`;
  return { 'plugin.cc': fs.readFileSync(source, 'utf8'), 'faults.h': faults };
}

export function pluginConfig(folder) {
  const env = { GST_PLUGIN_PATH: '{worktree}/out', FAULT_COUNTER: path.join(folder, 'counter') };
  return { targets: [{ id: 'suspect', env, decoders: { h264: 'avdec_h264 max-threads=1 ! suspect' } }] };
}
