import { lstatSync, mkdirSync, readdirSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';

const systemFolders = ['usr', 'etc', 'var', 'bin', 'sbin', 'lib', 'lib32', 'lib64', 'libx32'];
const notShared = new Set([...systemFolders, 'boot', 'dev', 'lost+found']);
const hostFiles = ['/etc/passwd', '/etc/group', '/etc/hosts', '/etc/resolv.conf'];

function systemMounts(root: string): string[] {
  return systemFolders.flatMap((name) => {
    const path = join(root, name);
    const entry = lstatSync(path, { throwIfNoEntry: false });
    if (!entry) return [];
    return entry.isSymbolicLink() ? ['--symlink', readlinkSync(path), `/${name}`] : ['--bind', path, `/${name}`];
  });
}

function hostFolders(): string[] {
  return readdirSync('/')
    .filter((name) => !notShared.has(name))
    .map((name) => `/${name}`)
    .filter((path) => statSync(path, { throwIfNoEntry: false })?.isDirectory());
}

/** Those of `paths` that the root's own folders would hide, such as a checkout in /usr/src or a home in /var/lib. */
function hiddenFolders(paths: string[]): string[] {
  return paths
    .filter((path) => statSync(path, { throwIfNoEntry: false }))
    .map((path) => realpathSync(path))
    .filter((path) => systemFolders.includes(path.split('/')[1] ?? ''));
}

/**
 * The argv prefix that runs a command inside `root`. It makes no new session or PID namespace, so the command stays in
 * the caller's process group and keeps a process id that means the same outside.
 */
export function launcherFor(root: string, mustBeVisible: string[]): string[] {
  const hidden = hiddenFolders(mustBeVisible);
  for (const path of hidden) mkdirSync(join(root, path), { recursive: true });
  return [
    'bwrap',
    '--die-with-parent',
    ...systemMounts(root),
    ...['--dev-bind', '/dev', '/dev'],
    ...hostFiles.flatMap((path) => ['--ro-bind-try', path, path]),
    ...[...new Set([...hostFolders(), ...hidden])].flatMap((path) => ['--bind-try', path, path]),
    '--',
  ];
}
