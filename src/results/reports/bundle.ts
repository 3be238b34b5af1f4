import { createHash, randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { create } from 'tar';
import { readHead, recognise } from '../../media/container.ts';
import { isFailure, type Result } from '../../model/result.ts';
import { writeFileAtomically } from '../../system/atomic-file.ts';
import { codeOf, fileError } from '../../system/errors.ts';
import { makeTemporaryFolder, removeFolder } from '../../system/temporary.ts';
import { plural } from '../../system/wording.ts';
import { writeRecord, writeResults } from '../runs/folder.ts';
import type { Run } from '../runs/record.ts';
import { writeTools } from '../runs/tools-file.ts';
import { type Redact, readArtifact } from './artifacts.ts';
import type { OutFile } from './out-file.ts';
import { redactRun } from './redact.ts';
import { oneLine } from './text.ts';
import { validationOf } from './validation/data.ts';
import { validationPage } from './validation/page.ts';

/** The one folder in the archive, and so its first bytes. */
export const BUNDLE_ROOT = 'frameproof-bundle';
const CLIP_BUDGET_BYTES = 2 * 2 ** 30;
const LARGEST_ARTIFACT_BYTES = 32 * 2 ** 20;

/** Its size, or why it cannot go in. A run may come from elsewhere and name any file, so only video is taken. */
function clipSize(file: string): number | string {
  try {
    return recognise(readHead(file)) ? fs.statSync(file).size : 'not coded video';
  } catch {
    return 'not readable on this machine';
  }
}

class Staging {
  readonly omissions: string[] = [];
  /** By the original path: the path in the bundle, or nothing for a clip that was left out. */
  readonly clips = new Map<string, string | undefined>();
  private roomBytes = CLIP_BUDGET_BYTES;
  private readonly root: string;
  private readonly source: string;
  private readonly redact: Redact | undefined;

  constructor(root: string, source: string, redact: Redact | undefined) {
    this.root = root;
    this.source = source;
    this.redact = redact;
  }

  private addClip(input: string): string | undefined {
    const size = clipSize(input);
    if (typeof size === 'string' || size > this.roomBytes) {
      this.omissions.push(`${input}: ${typeof size === 'string' ? size : 'over the limit of 2 GiB for all clips'}`);
      return undefined;
    }
    this.roomBytes -= size;
    const name = (this.redact ?? String)(path.basename(input)).replace(/[^\w.+-]+/g, '_');
    const relative = `clips/${createHash('sha256').update(input).digest('hex').slice(0, 8)}-${name.slice(-100)}`;
    fs.mkdirSync(path.join(this.root, 'clips'), { recursive: true });
    fs.symlinkSync(path.resolve(input), path.join(this.root, relative));
    return relative;
  }

  /** The result, with its plain command reading the bundle's copy of the clip. */
  withClip(result: Result): Result {
    const { input, reproduce } = result;
    if (input === undefined || !isFailure(result.status)) return result;
    const clip = this.copyOf(input);
    const read = reproduce?.stream ?? input;
    const copy = this.copyOf(read);
    if (copy === undefined) return { ...result, input: clip ?? input };
    const spellings = [read, read.replace(/["\\]/g, '\\$&')].map((one) => one.replaceAll("'", `'\\''`));
    const plain = spellings.reduce((line, spelling) => line?.replaceAll(spelling, copy), reproduce?.plain);
    const stream = reproduce?.stream && copy;
    return { ...result, input: clip ?? input, reproduce: reproduce && { ...reproduce, plain, stream } };
  }

  private copyOf(file: string): string | undefined {
    if (!this.clips.has(file)) this.clips.set(file, this.addClip(file));
    return this.clips.get(file);
  }

  withArtifacts(result: Result, index: number): Result {
    const artifacts = result.artifacts?.flatMap((artifact, position) => {
      const evidence = readArtifact(this.source, artifact, LARGEST_ARTIFACT_BYTES, this.redact);
      if (!evidence) {
        this.omissions.push(
          `${artifact.name} of ${result.case} on ${result.target}: missing, or binary and not redactable`,
        );
        return [];
      }
      // A stored path holds a mangled target id, in which a host's name may no longer be recognised.
      const name = this.redact?.(artifact.name).replace(/[^\w.+-]+/g, '_');
      const relative = name === undefined ? artifact.path : `artifacts/${index}/${position}-${name.slice(-100)}`;
      writeFileAtomically(path.join(this.root, 'run', relative), evidence.bytes);
      return { ...artifact, path: relative };
    });
    return artifacts ? { ...result, artifacts } : result;
  }
}

function readme(omissions: readonly string[]): string {
  return [
    'validation.html  the report; open it in a browser',
    'validation.json  the same data',
    'run/             the run folder: every result, with logs and pictures under artifacts/',
    'clips/           the input of each case that failed',
    '',
    'The report gives each failure a command that needs only GStreamer or FFmpeg. Run it from this folder.',
    ...(omissions.length > 0 ? ['', 'Left out:', ...omissions.map((omission) => `  ${oneLine(omission)}`)] : []),
    '',
  ].join('\n');
}

async function pack(scratch: string, { file, isStream }: OutFile): Promise<void> {
  const partial = isStream ? file : path.join(path.dirname(file), `.partial-${randomUUID()}`);
  try {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    // `portable` leaves out the owner's name and id.
    const archive = create({ cwd: scratch, gzip: { level: 1 }, follow: true, portable: true, strict: true }, [
      BUNDLE_ROOT,
    ]);
    await pipeline(archive, fs.createWriteStream(partial));
    if (!isStream) fs.renameSync(partial, file);
  } finally {
    if (!isStream) fs.rmSync(partial, { force: true });
  }
}

/** A `.tar.gz` of the validation report, the run and the failing clips. The runs are as read; returns what it holds. */
export async function writeBundle(run: Run, previous: Run | undefined, out: OutFile, redact?: Redact): Promise<string> {
  const scratch = makeTemporaryFolder();
  try {
    const root = path.join(scratch, BUNDLE_ROOT);
    const staging = new Staging(root, run.folder, redact);
    const results = run.results.map((result, index) => staging.withArtifacts(staging.withClip(result), index));
    const shown = (one: Run): Run => (redact ? redactRun(one, redact) : one);
    const staged = shown({ ...run, results, folder: path.join(root, 'run') });
    const { folder, results: stagedResults, tools = [], ...record } = staged;
    writeRecord(folder, record);
    writeResults(folder, stagedResults);
    writeTools(folder, tools);
    const validation = validationOf(staged, previous && shown(previous), redact !== undefined);
    fs.writeFileSync(path.join(root, 'validation.html'), validationPage(validation, staged));
    fs.writeFileSync(path.join(root, 'validation.json'), JSON.stringify(validation));
    fs.writeFileSync(path.join(root, 'README.txt'), (redact ?? String)(readme(staging.omissions)));
    await pack(scratch, out);
    const clips = plural([...staging.clips.values()].filter(Boolean).length, 'clip');
    const { length } = staging.omissions;
    return `It holds ${clips}${length > 0 ? `; its README.txt lists ${plural(length, 'file')} left out` : ''}.`;
  } catch (error) {
    throw codeOf(error) === undefined ? error : fileError(out.file, error);
  } finally {
    removeFolder(scratch);
  }
}
