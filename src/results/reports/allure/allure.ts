// src/results/reports/allure: the Allure report.
import fs from 'node:fs';
import path from 'node:path';
import { z } from 'zod';
import { writeFileAtomically } from '../../../system/atomic-file.ts';
import { codeOf, fileError, InputError, messageOf } from '../../../system/errors.ts';
import { shellLine } from '../../../system/shell.ts';
import { makeTemporaryFolder, removeFolder } from '../../../system/temporary.ts';
import { readRun } from '../../runs/read.ts';
import { RUN_FILES, type Run } from '../../runs/record.ts';
import type { Redact } from '../artifacts.ts';
import { firstLine } from '../text.ts';
import { findJava, generate } from './java.ts';
import { writeAllureResults } from './results.ts';

export interface AllureOptions {
  /** The report's folder. With it, nothing is written to the run folder. */
  out?: string;
  /** An earlier run's folder, or the folder of its Allure report, whose history and trends this report continues. */
  history?: string;
  redact?: Redact;
}

/** Written first, to show that a folder's page and history are ours to replace. */
const MARK = 'frameproof-report.json';
const PAGE = 'index.html';
const HISTORY = 'history';
const HISTORY_FILES = ['history', 'history-trend', 'duration-trend', 'categories-trend', 'retry-trend'].map((name) =>
  path.join(HISTORY, `${name}.json`),
);
const OWN_RESULT = /(-result\.json|-attachment\.\w+|^(run-globals|executor|categories)\.json|^environment\.xml)$/;

const markSchema = z.object({ version: z.literal(1), run: z.string(), buildOrder: z.int().positive() });
type ReportMarker = z.output<typeof markSchema>;

function markOf(folder: string): ReportMarker | undefined {
  try {
    return markSchema.parse(JSON.parse(fs.readFileSync(path.join(folder, MARK), 'utf8')));
  } catch {
    return undefined;
  }
}

function refuseForeign(out: string): void {
  if (fs.existsSync(out) && !fs.statSync(out).isDirectory()) {
    throw new InputError(`${out}: is a file, and an Allure report needs a folder`);
  }
  const taken = [MARK, PAGE, ...HISTORY_FILES].find((name) => fs.existsSync(path.join(out, name)));
  if (taken && !markOf(out)) {
    throw new InputError(`${path.join(out, taken)}: not written by Frameproof, so left alone; choose another folder`);
  }
}

function copyFiles(names: readonly string[], from: string, to: string, redact?: Redact): void {
  for (const name of names.filter((one) => fs.existsSync(path.join(from, one)))) {
    const bytes = fs.readFileSync(path.join(from, name));
    const redacted = (_: string, value: unknown): unknown => (typeof value === 'string' ? redact?.(value) : value);
    writeFileAtomically(path.join(to, name), redact ? JSON.stringify(JSON.parse(bytes.toString(), redacted)) : bytes);
  }
}

/** The folder that holds the history to continue. An earlier run that has no report gets one, in `scratch`. */
async function earlierReport(
  history: string,
  java: string | undefined,
  scratch: string,
): Promise<{ folder: string; mark: ReportMarker } | undefined> {
  for (const folder of [path.join(history, RUN_FILES.allureReport), history]) {
    const mark = markOf(folder);
    if (mark && fs.existsSync(path.join(folder, HISTORY))) return { folder, mark };
  }
  const earlier = readRun(history);
  if (!java) return undefined;
  const results = path.join(scratch, 'earlier-results');
  const folder = path.join(scratch, 'earlier-report');
  fs.mkdirSync(results);
  writeAllureResults(earlier, results, 1);
  await generate(java, results, folder);
  return { folder, mark: { version: 1, run: earlier.id, buildOrder: 1 } };
}

async function build(run: Run, options: AllureOptions, out: string, scratch: string): Promise<boolean> {
  const java = findJava();
  const kept = path.join(run.folder, RUN_FILES.allureResults);
  const results = options.out === undefined ? kept : path.join(scratch, 'results');
  const earlier = options.history === undefined ? undefined : await earlierReport(options.history, java, scratch);
  if (earlier?.mark.run === run.id) throw new InputError(`${options.history}: is this same run, not an earlier one`);

  fs.mkdirSync(results, { recursive: true });
  for (const name of fs.readdirSync(results).filter((one) => OWN_RESULT.test(one))) fs.rmSync(path.join(results, name));
  // A report made again keeps the history that it was given the first time.
  copyFiles(HISTORY_FILES, earlier?.folder ?? kept, results, options.redact);
  const buildOrder = earlier ? earlier.mark.buildOrder + 1 : (markOf(kept)?.buildOrder ?? 1);
  const mark = JSON.stringify({ version: 1, run: run.id, buildOrder } satisfies ReportMarker);
  writeFileAtomically(path.join(results, MARK), mark);
  writeAllureResults(run, results, buildOrder, options.redact);
  if (!java) return false;

  await generate(java, results, path.join(scratch, 'report'));
  writeFileAtomically(path.join(out, MARK), mark);
  copyFiles([PAGE, ...HISTORY_FILES], path.join(scratch, 'report'), out);
  return true;
}

/** The page opens from disk and makes no request. Where Java is missing or fails, a notice says what to do. */
export async function writeAllureReport(
  run: Run,
  options: AllureOptions = {},
): Promise<{ page: string } | { notice: string }> {
  const out = path.resolve(options.out ?? path.join(run.folder, RUN_FILES.allureReport));
  const previous = options.history === undefined ? [] : ['--previous', options.history];
  const words = ['frameproof', 'report', run.folder, '--format', 'allure', '--out', out, ...previous];
  const again = shellLine([...words, ...(options.redact ? ['--redact'] : [])]);
  refuseForeign(out);
  let scratch: string | undefined;
  try {
    scratch = makeTemporaryFolder();
    if (await build(run, options, out, scratch)) return { page: path.join(out, PAGE) };
    return {
      notice: `No Allure report: it needs Java. Install it (apt install default-jre-headless), then run:\n  ${again}`,
    };
  } catch (error) {
    if (error instanceof Error && 'stderr' in error) {
      const cause = firstLine(String(error.stderr)) || `it ended with ${codeOf(error)}`;
      return { notice: `No Allure report: Java failed: ${cause}\nOnce that is mended, run:\n  ${again}` };
    }
    if (error instanceof Error && 'path' in error) throw fileError(String(error.path), error);
    throw codeOf(error) === undefined ? error : new InputError(`${out}: ${messageOf(error)}`);
  } finally {
    if (scratch) removeFolder(scratch);
  }
}
