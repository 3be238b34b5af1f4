// What becomes of each program that a pasted line may name.

/** Only these run. */
const MEDIA = /^(gst-launch(-1\.0)?|ffmpeg)$/;
/** They print or display something, and change nothing that a later command could depend on. */
const SHOWING = new Set([
  ...['grep', 'egrep', 'tee', 'head', 'tail', 'less', 'more', 'cat', 'wc', 'sort', 'uniq', 'cut', 'awk', 'xxd'],
  ...['md5sum', 'sha1sum', 'sha256sum', 'cksum', 'hexdump', 'echo', 'printf', 'ls', 'du', 'file', 'stat', 'date'],
  ...['ffprobe', 'ffplay', 'mpv', 'vlc', 'mediainfo', 'gst-inspect-1.0', 'gst-discoverer-1.0', 'gst-play-1.0'],
  ...['vainfo', 'vulkaninfo', 'nvidia-smi', 'lspci', 'uname', 'dmesg', 'sleep', 'clear', 'true', 'set'],
]);
/** They run the command that follows them. */
const WRAPPERS = new Set(['env', 'sudo', 'time', 'nice', 'nohup', 'timeout']);
const KEYWORDS = new Set(['for', 'while', 'until', 'if', 'case', 'do', 'done', 'then', 'else', 'fi', 'function', '{']);
const OTHER_KNOWN = new Set(['cd', 'rm', 'mv', 'cp', 'mkdir', 'wget', 'curl', 'unset', 'source', 'gdb', 'valgrind']);

export type ProgramKind = 'media' | 'comparing' | 'showing' | 'wrapper' | 'export' | 'keyword' | 'other' | 'unknown';

/** Without its folder, and without `.exe`. */
export function programName(word: string): string {
  return word.replace(/^[^=]*[/\\]/, '').replace(/\.exe$/, '');
}

export function kindOf(word: string): ProgramKind {
  const name = programName(word);
  if (MEDIA.test(name)) return 'media';
  if (name === 'cmp' || name === 'diff') return 'comparing';
  if (name === 'export') return 'export';
  if (SHOWING.has(name)) return 'showing';
  if (WRAPPERS.has(name)) return 'wrapper';
  if (KEYWORDS.has(name)) return 'keyword';
  return OTHER_KNOWN.has(name) ? 'other' : 'unknown';
}
