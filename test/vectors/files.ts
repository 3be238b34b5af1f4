import { createHash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { onTestFinished } from 'vitest';

export function md5(content: string | Uint8Array): string {
  return createHash('md5').update(content).digest('hex');
}

/** A folder with the given files, removed when the test ends. */
export function folderWith(files: Record<string, string | Uint8Array> = {}): string {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "frameproof é 100% '!-"));
  onTestFinished(() => fs.rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
  return folder;
}

export function fileWith(content: string | Uint8Array, name = 'file'): string {
  return path.join(folderWith({ [name]: content }), name);
}

/** Every file below a folder, with its content. */
export function contentsOf(folder: string): Record<string, string> {
  const names = fs.readdirSync(folder, { recursive: true, encoding: 'utf8' });
  const files = names.filter((name) => !fs.lstatSync(path.join(folder, name)).isDirectory());
  return Object.fromEntries(files.map((name) => [name, fs.readFileSync(path.join(folder, name), 'utf8')]));
}

/** The same text as editors and other systems save it. */
export const SAVED_FORMS: Record<string, (text: string) => string | Buffer> = {
  'a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16LE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  'blank lines and stray spaces': (text) => `\n${text.replaceAll('\n', ' \t\n\n  ')}`,
  'upper-case hashes': (text) => text.replace(/[0-9a-f]{8,}/g, (hash) => hash.toUpperCase()),
};

export function flusterSuite(vectors: object[], rest: object = {}): object {
  const usual = { source: '', source_checksum: '__skip__', input_file: 'a.264', result: md5('pictures') };
  const all = vectors.map((vector, index) => ({ name: `v${index}`, ...usual, ...vector }));
  return { name: 'S', codec: 'H.264', description: '', ...rest, test_vectors: all };
}
