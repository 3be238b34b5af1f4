import { spawn } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll } from 'vitest';
import { packagePath } from '../../src/system/paths.ts';

const folders = [];
afterAll(() => {
  for (const folder of folders.splice(0)) fs.rmSync(folder, { recursive: true, force: true });
});

/** An empty folder, removed after the file's tests. */
export function scratchFolder() {
  folders.push(fs.mkdtempSync(path.join(os.tmpdir(), 'frameproof-test-')));
  return folders.at(-1);
}

export const thirdPartyVectors = process.env.FRAMEPROOF_TEST_VECTORS;

/** Starts a process. `done` gives its exit status and output. */
export function start(program, args, { cwd = scratchFolder(), env = {} } = {}) {
  const child = spawn(program, args, {
    cwd,
    env: { ...process.env, NO_COLOR: '1', ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  const done = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (status, signal) => resolve({ status, signal, ...output }));
  });
  return { child, done, output };
}

export function startFrameproof(args, options) {
  return start(process.execPath, [packagePath('bin/frameproof.js'), ...args], options);
}

export function frameproof(args, options) {
  return startFrameproof(args, options).done;
}

export function resultsIn(out) {
  const file = path.join(out, 'results.jsonl');
  const lines = fs.existsSync(file) ? fs.readFileSync(file, 'utf8').split('\n').filter(Boolean) : [];
  return lines.map((line) => JSON.parse(line));
}

/** `frameproof run` without a report. `config` is an object, such as `{ stacks: [lab.stack] }`. */
export async function runFrameproof(args, { config, cwd = scratchFolder(), env } = {}) {
  const out = path.join(scratchFolder(), 'run');
  if (config) fs.writeFileSync(path.join(cwd, 'frameproof.yaml'), JSON.stringify(config));
  const ended = await frameproof(['run', '--no-report', '--out', out, ...args], { cwd, env });
  return { ...ended, out, results: resultsIn(out) };
}
