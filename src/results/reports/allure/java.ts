import { execFile } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { promisify } from 'node:util';
import { cachePath, packagePath } from '../../../system/paths.ts';

/** The JVM lives for a second or two, which repays neither the optimising compiler nor a parallel collector. */
const QUICK_START = [
  '-XX:+IgnoreUnrecognizedVMOptions',
  '-XX:TieredStopAtLevel=1',
  '-XX:+UseSerialGC',
  '-XX:-UsePerfData',
  '-Xms128m',
  '-XX:MaxRAMPercentage=50',
  '-Djava.awt.headless=true',
  '-Dfile.encoding=UTF-8',
];

function isExecutable(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

export function findJava(): string | undefined {
  const { JAVA_HOME, PATH = '' } = process.env;
  const folders = [...(JAVA_HOME ? [path.join(JAVA_HOME, 'bin')] : []), ...PATH.split(path.delimiter)];
  return folders
    .filter(Boolean)
    .map((folder) => path.resolve(folder, 'java'))
    .find(isExecutable);
}

/** Where this JVM keeps Allure's classes ready parsed, unless the cache cannot be written. */
function classArchive(java: string, home: string): string | undefined {
  try {
    const identity = [fs.realpathSync(java), path.join(home, 'lib')].map((one) => `${one}:${fs.statSync(one).ctimeMs}`);
    const name = createHash('sha256').update(identity.join('\n')).digest('hex').slice(0, 16);
    fs.mkdirSync(cachePath('allure'), { recursive: true });
    fs.accessSync(cachePath('allure'), fs.constants.W_OK);
    return cachePath('allure', `${name}.jsa`);
  } catch {
    return undefined;
  }
}

/** Turns a folder of Allure results into a report that is a single page, with its history beside it. */
export async function generate(java: string, results: string, out: string): Promise<void> {
  const manifest = createRequire(packagePath('package.json')).resolve('allure-commandline/package.json');
  const home = path.join(path.dirname(manifest), 'dist');
  const words = [
    ...['-cp', path.join(home, 'lib', '*'), 'io.qameta.allure.CommandLine', 'generate', results, '--single-file'],
    ...['--output', out, '--clean', '--name', 'Frameproof', '--config', packagePath('reports/allure.yml')],
  ];
  // In an ASCII locale, as under cron, the JVM cannot open a path with other letters.
  const env = { ...process.env, APP_HOME: home, ALLURE_NO_ANALYTICS: 'true', LC_ALL: 'C.UTF-8' };
  const run = (...flags: string[]): Promise<unknown> =>
    promisify(execFile)(java, [...QUICK_START, ...flags, ...words], { env, maxBuffer: 64 * 2 ** 20 });

  const archive = classArchive(java, home);
  if (archive === undefined) return void (await run());
  const partial = `${archive}.${randomUUID()}`;
  try {
    await run(fs.existsSync(archive) ? `-XX:SharedArchiveFile=${archive}` : `-XX:ArchiveClassesAtExit=${partial}`);
    if (fs.existsSync(partial)) fs.renameSync(partial, archive);
  } catch {
    // Some JVMs cannot make an archive, and a damaged one can crash any.
    for (const file of [partial, archive]) fs.rmSync(file, { force: true });
    await run();
  }
}
