// Runs the built-in cases on Intel's and AMD's own drivers, over a stand-in kernel. See docs/real-drivers.md.
import fs from 'node:fs';
import path from 'node:path';
import { Command, Option } from 'commander';
import { SYSTEM_STACK } from '../src/model/stack.ts';
import { messageOf } from '../src/system/errors.ts';
import { createRealDriverLab, MACHINES, type Machine } from '../test/real-drivers/lab.ts';
import { type Distribution, debian13, debianUnstable } from '../test/real-drivers/packages.ts';
import { type Standing, type SurveyRow, surveyMachine } from '../test/real-drivers/survey.ts';

interface Flags {
  machine?: string[];
  target?: string;
  grep?: string;
  tryUnsupported?: boolean;
  timeout: string;
  json?: string;
  unstable?: boolean;
  config?: string;
}

const flags = new Command('npm run real-drivers --')
  .addOption(new Option('--machine <names...>', 'only these machines').choices(Object.keys(MACHINES)))
  .option('--target <pattern>', 'only targets that match, such as va-ffmpeg')
  .option('--grep <pattern>', 'only cases whose id matches')
  .option('--try-unsupported', 'also run what is unsupported, and count what the driver refuses')
  .option('--timeout <seconds>', 'for each case', '60')
  .option('--json <file>', 'write every result there, one a line')
  .option('--unstable', 'use Debian unstable in place of Debian 13')
  .option('--config <folder>', 'only write a config for each machine there, for "frameproof --config"')
  .parse()
  .opts<Flags>();

async function writeConfig(name: string, machine: Machine, from: Distribution, folder: string): Promise<void> {
  const { stack } = await createRealDriverLab(machine, from, path.join(folder, name));
  const file = path.join(folder, `${name}.yaml`);
  fs.writeFileSync(file, JSON.stringify({ stacks: [{ ...stack, id: SYSTEM_STACK.id }] }, null, 2));
  console.log(file);
}

function countsOf(rows: readonly SurveyRow[]): Record<string, number> {
  const count = (standing: Standing): number => rows.filter((row) => row.standing === standing).length;
  const whenTried = (result: SurveyRow['whenTried']): number => rows.filter((row) => row.whenTried === result).length;
  return {
    cases: rows.length,
    taken: count('taken'),
    known: count('known'),
    broken: count('broken'),
    unsupported: count('unsupported'),
    ...(flags.tryUnsupported && { 'refused when tried': whenTried('refused'), 'taken when tried': whenTried('taken') }),
  };
}

/** Returns whether the rule held. */
async function survey(machines: [string, Machine][], from: Distribution): Promise<boolean> {
  const targets = new RegExp(flags.target ?? '');
  const cases = new RegExp(flags.grep ?? '');
  const timeoutMs = Number(flags.timeout) * 1000;
  if (!(timeoutMs > 0)) throw new Error(`--timeout takes a number of seconds, not "${flags.timeout}"`);
  if (flags.json) fs.writeFileSync(flags.json, '');
  const table: Record<string, Record<string, number>> = {};
  for (const [name, machine] of machines) {
    const rows = await surveyMachine(machine, from, {
      isWanted: (target, { id }) => targets.test(target) && cases.test(id),
      triesUnsupported: flags.tryUnsupported ?? false,
      timeoutMs,
      onRow(row) {
        if (row.standing === 'broken') console.log(`${name} ${row.target} ${row.case}: ${row.why}`);
        if (flags.json) fs.appendFileSync(flags.json, `${JSON.stringify({ machine: name, ...row })}\n`);
      },
    });
    for (const target of new Set(rows.map((row) => row.target)))
      table[`${name} ${target}`] = countsOf(rows.filter((row) => row.target === target));
  }
  if (Object.keys(table).length === 0) throw new Error('no case matches on any target');
  console.table(table);
  console.log('No GPU was used, and no pixel was checked.');
  return Object.values(table).every(({ broken }) => broken === 0);
}

async function main(): Promise<void> {
  const from = flags.unstable ? debianUnstable() : debian13();
  const build = `npm run other-debian${flags.unstable ? ' -- unstable' : ''}`;
  if (!from) throw new Error(`the drivers need x86-64, and the stack that "${build}" builds`);
  const machines = Object.entries(MACHINES).filter(([name]) => flags.machine?.includes(name) ?? true);
  if (flags.config) for (const [name, machine] of machines) await writeConfig(name, machine, from, flags.config);
  else process.exitCode = (await survey(machines, from)) ? 0 : 1;
}

try {
  await main();
} catch (error) {
  console.error(`real-drivers: ${messageOf(error)}`);
  process.exitCode = 2;
}
