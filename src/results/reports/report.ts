// src/results/reports: the closing summary, and reports in every format.
import fs from 'node:fs';
import path from 'node:path';
import { writeFileAtomically } from '../../system/atomic-file.ts';
import { fileError, InputError } from '../../system/errors.ts';
import { readRun } from '../runs/read.ts';
import { RUN_FILES, type Run } from '../runs/record.ts';
import { writeAllureReport } from './allure/allure.ts';
import { BUNDLE_ROOT, writeBundle } from './bundle.ts';
import { CSV_START, csvOf, DEQP_START, deqpCsvOf } from './csv.ts';
import { REPORT_FORMATS, type ReportFormat } from './formats.ts';
import { JUNIT_START, junitOf } from './junit.ts';
import { MARKDOWN_START, markdownOf } from './markdown.ts';
import { type OutFile, outFile } from './out-file.ts';
import { redactorFor, redactRun } from './redact.ts';
import { requireTargets, withTargets } from './select.ts';
import { VALIDATION_FORMAT, type Validation, validationOf } from './validation/data.ts';
import { PAGE_START, validationPage } from './validation/page.ts';

export interface ReportRequest {
  format: ReportFormat;
  /** A file or a folder; `-` is standard output. */
  out?: string;
  previous?: string;
  redact?: boolean;
  target?: string[];
}

/** Either the report itself, for standard output, or where it went. */
export type Delivery = { text: string } | { file: string; remark?: string };

type TextFormat = Exclude<ReportFormat, 'allure' | 'bundle'>;

const RENDERERS: Readonly<Record<TextFormat, (run: Run, validation: () => Validation) => string>> = {
  validation: (run, validation) => validationPage(validation(), run),
  json: (_, validation) => `${JSON.stringify(validation())}\n`,
  markdown: (_, validation) => markdownOf(validation()),
  junit: junitOf,
  csv: csvOf,
  deqp: deqpCsvOf,
};

const OWN_STARTS = [
  ...[PAGE_START, `{"format":"${VALIDATION_FORMAT}"`, `${BUNDLE_ROOT}/`],
  ...[JUNIT_START, MARKDOWN_START, CSV_START, DEQP_START],
];

function write({ file, isStream }: OutFile, text: string): void {
  try {
    (isStream ? fs.writeFileSync : writeFileAtomically)(file, text);
  } catch (error) {
    throw error instanceof InputError ? error : fileError(file, error);
  }
}

function refuseMisuse({ format, out, previous, redact, target = [] }: ReportRequest): void {
  if (out === '') throw new InputError('--out is empty');
  if (previous !== undefined && (format === 'junit' || format === 'csv' || format === 'deqp')) {
    throw new InputError(`--previous has no meaning for --format ${format}; frameproof diff compares two runs`);
  }
  if (out === '-' && (format === 'allure' || format === 'bundle')) {
    throw new InputError(`--format ${format} cannot go to standard output; give --out a path`);
  }
  if (format === 'allure' && out === undefined && (redact || target.length > 0)) {
    throw new InputError("--redact and --target need --out, so that the run's own Allure report stays whole");
  }
  if (format === 'allure' && previous !== undefined && target.length > 0) {
    throw new InputError(
      "--target cannot be used with --previous for Allure, whose history holds every target's results",
    );
  }
}

export async function writeReport(folder: string, request: ReportRequest): Promise<Delivery> {
  refuseMisuse(request);
  const { format, out, target: globs = [] } = request;
  const whole = readRun(folder);
  requireTargets(whole, globs);
  // Allure can also go on from an earlier report that has no run beside it.
  const isRun = (earlier: string): boolean =>
    format !== 'allure' || fs.existsSync(path.join(earlier, RUN_FILES.record));
  const earlier = request.previous !== undefined && isRun(request.previous) ? readRun(request.previous) : undefined;
  const redact = request.redact ? redactorFor(earlier ? [whole, earlier] : [whole]) : undefined;
  const run = withTargets(whole, globs);
  const previous = earlier && withTargets(earlier, globs);
  const shown = (one: Run): Run => (redact ? redactRun(one, redact) : one);

  if (format === 'allure') {
    const written = await writeAllureReport(shown(run), { out, history: request.previous, redact });
    if ('notice' in written) throw new InputError(written.notice);
    return { file: written.page };
  }
  const destination = (): OutFile => outFile(out ?? run.folder, REPORT_FORMATS[format], OWN_STARTS);
  if (format === 'bundle') {
    const file = destination();
    return { file: file.file, remark: await writeBundle(run, previous, file, redact) };
  }
  const file = out === '-' ? undefined : destination();
  const subject = shown(run);
  const text = RENDERERS[format](subject, () => validationOf(subject, previous && shown(previous), request.redact));
  if (!file) return { text };
  write(file, text);
  return { file: file.file };
}
