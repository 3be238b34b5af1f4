import path from 'node:path';
import type { DecodeCase } from '../model/case.ts';
import { CODECS } from '../model/codec.ts';
import { InputError } from '../system/errors.ts';
import { CORPUS_FILE } from './corpus.ts';
import { isFile } from './files.ts';
import { hasCatalogue, knownSuiteFiles, suiteFilesFor } from './resources.ts';
import { AudioSuiteError, loadSuiteFile } from './suite-file.ts';

interface ListedVector {
  case: string;
  codec: string;
  profile: string | null;
  checkedWith: DecodeCase['expectation']['kind'];
  input: string;
  present: boolean;
}

interface ListedSuite {
  name: string;
  file: string;
  vectors: ListedVector[];
  /** Why none of it can run. */
  note?: string;
  /** What of the file is left out, or has no effect. */
  warnings?: string[];
}

function listed({ id, codec, foreignCodec, profile, expectation, input }: DecodeCase): ListedVector {
  return {
    case: id,
    codec: codec ? CODECS[codec].label : (foreignCodec ?? ''),
    profile: profile ?? null,
    checkedWith: expectation.kind,
    input,
    present: isFile(input),
  };
}

function listSuite(file: string, resourcesFolder: string): ListedSuite {
  const cases = loadSuiteFile(file, resourcesFolder);
  const [, name = ''] = cases[0]?.id.split('/') ?? [];
  const isForeign = cases.some(({ foreignCodec }) => foreignCodec);
  const warnings = [...new Set(cases.flatMap((one) => one.warnings ?? []))];
  return {
    name,
    file,
    vectors: cases.map(listed),
    ...(isForeign && { note: 'codec not decoded' }),
    ...(warnings.length > 0 && { warnings }),
  };
}

/** The suites selected or, with no selector, all that are known. Among several, one that cannot be read gets a note. */
export function listSuites(selectors: readonly string[], resourcesFolder: string): ListedSuite[] {
  const files =
    selectors.length === 0
      ? [CORPUS_FILE, ...knownSuiteFiles(resourcesFolder).values()]
      : selectors.flatMap((one) => (one === 'builtin' ? CORPUS_FILE : suiteFilesFor(one, resourcesFolder)));
  return files.map((file) => {
    try {
      return listSuite(file, resourcesFolder);
    } catch (error) {
      if (!(error instanceof InputError) || files.length === 1) throw error;
      const note = error instanceof AudioSuiteError ? 'audio: declined' : error.message;
      return { name: path.basename(file, '.json'), file, vectors: [], note };
    }
  });
}

function table(head: string[], rows: (string | number)[][]): string {
  const lines = [head, ...rows].map((row) => row.map(String));
  const widths = head.map((_, column) => Math.max(...lines.map((line) => line[column]?.length ?? 0)));
  return lines
    .map((line) =>
      line
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

export function listingText(suites: readonly ListedSuite[], selectors: readonly string[], resources: string): string {
  const overview = table(
    ['Suite', 'Vectors', 'Present', 'Codec', ''],
    suites.map(({ name, vectors, note = '' }) => [
      name,
      vectors.length,
      vectors.filter(({ present }) => present).length,
      [...new Set(vectors.map(({ codec }) => codec))].join(' '),
      note,
    ]),
  );
  if (selectors.length === 0) {
    const hint = hasCatalogue(resources) ? '' : `\n"frameproof vectors fetch" adds Fluster's suites to this list.`;
    return `${overview}\n\nResource folder: ${resources}${hint}`;
  }
  const rows = suites
    .flatMap(({ vectors }) => vectors)
    .map((one) => [one.case, one.codec, one.profile ?? '', one.checkedWith, one.present ? 'present' : 'missing']);
  const warnings = suites.flatMap((suite) => suite.warnings ?? []).map((warning) => `Warning: ${warning}`);
  const parts = [table(['Case', 'Codec', 'Profile', 'Answer', 'Bitstream'], rows), overview, warnings.join('\n')];
  return parts.filter(Boolean).join('\n\n');
}
