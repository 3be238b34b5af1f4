import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import type { Result } from '../../src/model/result.ts';
import { packagePath } from '../../src/system/paths.ts';
import { shellLine } from '../../src/system/shell.ts';
import { scratchFolder, start } from './cli.ts';

export interface MadeSuite {
  /** For `frameproof run`. */
  args: string[];
  md5s: Record<string, string>;
}

/** Eight H.264 frames of each size, in coding order and with a keyframe at 0 and 6. `wrong` vectors get a false MD5. */
export function makeSuite(sizes: Record<string, string>, wrong: readonly string[] = []): MadeSuite {
  const resources = path.join(scratchFolder(), `it's 100% "odd"!`);
  const md5s: Record<string, string> = {};
  const vectors = Object.entries(sizes).map(([name, size]) => {
    const file = path.join(resources, 'made', name, 'clip.264');
    fs.mkdirSync(path.dirname(file), { recursive: true });
    const source = ['-f', 'lavfi', '-i', `testsrc2=size=${size}:duration=0.32`];
    execFileSync('ffmpeg', ['-v', 'error', ...source, '-c:v', 'libx264', '-bf', '0', '-g', '6', `file:${file}`]);
    const printed = execFileSync('ffmpeg', ['-v', 'error', '-i', `file:${file}`, '-f', 'md5', '-'], {
      encoding: 'utf8',
    });
    md5s[name] = printed.trim().slice('MD5='.length);
    const result = wrong.includes(name) ? '0'.repeat(32) : md5s[name];
    return {
      name,
      source: 'file:///none',
      source_checksum: '__skip__',
      input_file: 'clip.264',
      output_format: 'yuv420p',
      result,
    };
  });
  const suite = path.join(resources, 'made.json');
  fs.writeFileSync(suite, JSON.stringify({ name: 'made', codec: 'H.264', description: '', test_vectors: vectors }));
  return { args: ['--suite', suite, '--resources', resources], md5s };
}

export function artifactsOf(out: string, result: Result | undefined): Record<string, string> {
  return Object.fromEntries(
    (result?.artifacts ?? []).map(({ name, path: file }) => [name, fs.readFileSync(path.join(out, file), 'latin1')]),
  );
}

export function kindsOf(result: Result | undefined): string[] {
  return (result?.findings ?? []).map(({ kind, frame }) => `${kind} ${frame ?? ''}`.trim());
}

/** Runs a line of a result as a user would paste it. */
export function paste(line: string | undefined): Promise<{ status: number; stdout: string }> {
  const frameproof = shellLine([process.execPath, packagePath('bin/frameproof.js')]);
  return start('sh', ['-c', `frameproof() { ${frameproof} "$@" --no-report; }; ${line ?? 'false'}`]).done;
}
