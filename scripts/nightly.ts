// A night on one machine, for cron: run, set against the last night, report, and remove old nights.
import fs from 'node:fs';
import path from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { $ } from 'zx';
import { clearFolder } from '../src/results/runs/folder.ts';
import { lockFolder, unlockFolder } from '../src/results/runs/lock.ts';
import { readRecord } from '../src/results/runs/read.ts';
import { RUN_FILES } from '../src/results/runs/record.ts';
import { writeFileAtomically } from '../src/system/atomic-file.ts';
import { InputError } from '../src/system/errors.ts';
import { packagePath } from '../src/system/paths.ts';

interface Options {
  nights: string;
  keep: number;
  resume?: boolean;
}

const NIGHT_NAME = /^\d{4}-\d\d-\d\dT\d{6}Z$/;
const DIFF = 'diff.txt';
const REPORTS = { validation: 'validation.html', junit: 'junit.xml', allure: RUN_FILES.allureReport };
const OWN_FILES = [DIFF, REPORTS.validation, REPORTS.junit, RUN_FILES.lock, RUN_FILES.record];
const PIN = 'keep';
const FRAMEPROOF = [process.execPath, packagePath('bin/frameproof.js')];

async function frameproof(...words: string[]): Promise<number> {
  const { exitCode } = await $({ nothrow: true, stdio: 'inherit' })`${FRAMEPROOF} ${words}`;
  return exitCode ?? 2;
}

/** Oldest first. A folder that we cannot read as a run is not ours to compare with or remove. */
function nightsIn(root: string): { folder: string; isFinished: boolean }[] {
  return fs
    .readdirSync(root)
    .filter((name) => NIGHT_NAME.test(name))
    .sort()
    .flatMap((name) => {
      const folder = path.join(root, name);
      try {
        return { folder, isFinished: readRecord(folder).finishedAt !== undefined };
      } catch {
        return [];
      }
    });
}

/** Returns whether every report was written. */
async function publish(night: string, previous?: string): Promise<boolean> {
  if (previous) {
    const { stdout, stderr } = await $({ nothrow: true, quiet: true })`${FRAMEPROOF} diff ${previous} ${night}`;
    writeFileAtomically(path.join(night, DIFF), stdout + stderr);
    process.stdout.write(stdout + stderr);
  }
  let isComplete = true;
  for (const [format, name] of Object.entries(REPORTS)) {
    const history = previous && format !== 'junit' ? ['--previous', previous] : [];
    const status = await frameproof('report', night, '--format', format, '--out', path.join(night, name), ...history);
    isComplete &&= status === 0;
  }
  return isComplete;
}

function pointLatestAt(night: string): void {
  const link = path.join(path.dirname(night), 'latest');
  if (fs.lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink() === false) return;
  fs.rmSync(link, { force: true });
  fs.symlinkSync(path.basename(night), link);
}

/** The last finished night always stays: tomorrow is set against it. */
function removeOldNights({ nights: root, keep }: Options): void {
  const nights = nightsIn(root);
  const reference = nights.findLast(({ isFinished }) => isFinished);
  for (const { folder } of nights.slice(0, -keep)) {
    if (folder === reference?.folder || fs.existsSync(path.join(folder, PIN))) continue;
    lockFolder(folder, () => clearFolder(folder));
    for (const name of OWN_FILES) fs.rmSync(path.join(folder, name), { force: true });
    if (fs.readdirSync(folder).length === 0) fs.rmdirSync(folder);
    console.log(`Removed the night ${path.basename(folder)}`);
  }
}

async function playNight(options: Options, runOptions: string[]): Promise<number> {
  const earlier = nightsIn(options.nights);
  const last = earlier.at(-1);
  if (options.resume && (!last || last.isFinished)) return 0;
  const name = new Date().toISOString().replace(/:|\.\d+/g, '');
  const night = options.resume && last ? last.folder : path.join(options.nights, name);
  // Also beforehand, or a disk that the nights have filled would stay full.
  removeOldNights(options);
  const resume = options.resume ? ['--resume'] : [];
  const status = await frameproof('run', ...runOptions, '--out', night, '--no-report', ...resume);
  if (!fs.existsSync(path.join(night, RUN_FILES.record))) return status || 2;
  const isPublished = await publish(night, earlier.findLast(({ isFinished }) => isFinished)?.folder);
  pointLatestAt(night);
  removeOldNights(options);
  return status || (isPublished ? 0 : 2);
}

function nightCount(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be 1 or more.');
  return Number(text);
}

const program = new Command('nightly')
  .description('run, diff against the last night, write the reports and remove old nights; exits as the run did')
  .argument('[run options...]', 'for "frameproof run", after --')
  .requiredOption('--nights <dir>', 'the folder that holds a folder for each night', (given) => path.resolve(given))
  .option('--keep <n>', `nights to keep, besides those with a file named "${PIN}"`, nightCount, 30)
  .option('--resume', 'finish the last night if it was cut short, and otherwise do nothing')
  .addHelpText('after', '\nExample:\n  node bin/run-script.js nightly --nights nights --keep 14 -- --baseline baseline')
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .parse();
const options = program.opts<Options>();

try {
  lockFolder(options.nights, () => undefined);
  process.exitCode = await playNight(options, program.args).finally(() => unlockFolder(options.nights));
} catch (error) {
  console.error(error instanceof InputError ? `nightly: ${error.message}` : error);
  process.exitCode = 2;
}
