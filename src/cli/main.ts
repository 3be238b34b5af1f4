// src/cli: the command line.
import fs from 'node:fs';
import { Command, CommanderError } from 'commander';
import { codeOf, fileError, InputError } from '../system/errors.ts';
import { packagePath } from '../system/paths.ts';
import * as baseline from './commands/baseline.ts';
import * as bisect from './commands/bisect.ts';
import * as compare from './commands/compare.ts';
import * as devices from './commands/devices.ts';
import * as diff from './commands/diff.ts';
import * as doctor from './commands/doctor.ts';
import * as inspect from './commands/inspect.ts';
import * as merge from './commands/merge.ts';
import * as reduce from './commands/reduce.ts';
import * as report from './commands/report.ts';
import * as run from './commands/run.ts';
import * as setup from './commands/setup.ts';
import * as vectors from './commands/vectors.ts';

const COMMANDS = [
  run,
  setup,
  devices,
  doctor,
  inspect,
  compare,
  vectors,
  baseline,
  diff,
  merge,
  report,
  bisect,
  reduce,
];

function describe(error: unknown): string {
  if (error instanceof InputError) return error.message;
  if (!(error instanceof Error)) return String(error);
  return 'path' in error && 'syscall' in error
    ? fileError(String(error.path), error).message
    : (error.stack ?? error.message);
}

// A reader such as `head` may leave early.
process.stdout.on('error', (error) => {
  if (codeOf(error) !== 'EPIPE') throw error;
});

const { description, version } = JSON.parse(fs.readFileSync(packagePath('package.json'), 'utf8'));
const program = new Command('frameproof').description(description).version(version).exitOverride();
for (const command of COMMANDS) command.register(program);

/** bin/frameproof.js waits for it. */
export const loaded = program.parseAsync().catch((error: unknown) => {
  if (!(error instanceof CommanderError)) console.error(`frameproof: ${describe(error)}`);
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : 2;
});
