import fs from 'node:fs';
import path from 'node:path';
import { type Attachment, ContentType, type Globals, type ImageDiffAttachment } from 'allure-js-commons';
import type { Artifact, Result } from '../../../model/result.ts';
import { literalPattern } from '../../../system/pattern.ts';
import { plural } from '../../../system/wording.ts';
import { factsOf } from '../../runs/environment.ts';
import { nameOfPart } from '../../runs/gaps.ts';
import type { Run } from '../../runs/record.ts';
import { type ArtifactContent, COMPARED, pictureOf, type Redact, readArtifact } from '../artifacts.ts';
import { runFaults, shardCaveat } from '../caveats.ts';
import { deviceUseLines } from '../device-use.ts';
import { kindOf } from '../labels.ts';
import { markup } from '../markup.ts';
import { partialSuites } from '../tally.ts';
import { oneLine } from '../text.ts';
import { subjectsOf } from './cases.ts';
import { categoryOf, testResultOf } from './test-result.ts';

/** Attachments end up inside the page, which a browser must hold whole. */
const ATTACHMENT_BUDGET_BYTES = 48 * 2 ** 20;
const LARGEST_ATTACHMENT_BYTES = 8 * 2 ** 20;

const FORMS: Readonly<Record<ArtifactContent['kind'], [type: string, extension: string]>> = {
  png: [ContentType.PNG, 'png'],
  // Never HTML or SVG, which Allure would render.
  text: [ContentType.TEXT, 'txt'],
  binary: ['application/octet-stream', 'bin'],
};

/** The library's own writer syncs every file to disk, which for thousands of results takes longer than the run. */
class ResultsFolder {
  leftOut = 0;
  private roomBytes = ATTACHMENT_BUDGET_BYTES;
  private attached = 0;
  private readonly folder: string;
  private readonly read: (artifact: Artifact, limitBytes: number) => ArtifactContent | undefined;

  constructor(folder: string, read: ResultsFolder['read']) {
    this.folder = folder;
    this.read = read;
  }

  write(name: string, content: string | Buffer): void {
    fs.writeFileSync(path.join(this.folder, name), content);
  }

  private attach(name: string, content: string | Buffer, [type, extension]: [string, string]): Attachment {
    const source = `${this.attached++}-attachment.${extension}`;
    this.write(source, content);
    return { name: oneLine(name), type, source };
  }

  attachmentsOf(result: Result): Attachment[] {
    const found = new Map<Artifact | undefined, ArtifactContent>();
    for (const artifact of result.artifacts ?? []) {
      const evidence = this.read(artifact, Math.min(this.roomBytes, LARGEST_ATTACHMENT_BYTES));
      if (evidence) found.set(artifact, evidence);
      else this.leftOut++;
      this.roomBytes -= evidence?.bytes.length ?? 0;
    }
    const pictures = COMPARED.map((role) => pictureOf(result, role));
    const [expected, actual, diff] = pictures.map((picture) => {
      const evidence = found.get(picture);
      return evidence?.kind === 'png' ? `data:image/png;base64,${evidence.bytes.toString('base64')}` : undefined;
    });
    const attachments: Attachment[] = [];
    if (expected && actual) {
      const comparison: ImageDiffAttachment = { name: 'Expected, actual and difference', expected, actual, diff };
      attachments.push(this.attach(comparison.name, JSON.stringify(comparison), [ContentType.IMAGEDIFF, 'imagediff']));
      for (const picture of pictures) found.delete(picture);
    }
    for (const [artifact, { kind, bytes }] of found)
      attachments.push(this.attach(artifact?.name ?? '', bytes, FORMS[kind]));
    return attachments;
  }
}

/** As XML, since a properties file loses its order and is not read as UTF-8 by every Allure. */
function environmentOf(run: Run, remarks: readonly string[]): string {
  const shard = shardCaveat(run);
  const entries = [
    ['Run', shard ? `${run.id} (${shard})` : run.id],
    ...remarks.map((remark, index) => [`Note ${index + 1}`, remark]),
    ...partialSuites(run).map(({ suite, selected, total }) => [`Partial: ${suite}`, `${selected} of ${total} cases`]),
    ...deviceUseLines(run).map((line, index) => [`Outside command ${index + 1}`, line]),
    ...run.parts.map((part) => {
      const { os, kernel, arch, cpu } = part.host;
      return [nameOfPart(part), `${os}, kernel ${kernel}, ${arch}, ${cpu}, Frameproof ${part.frameproof}`];
    }),
    ...run.targets.map((target) => {
      const facts = Object.entries(factsOf(target)).filter(([name, value]) => value && name !== 'framework');
      return [`${target.id} (${kindOf(target)})`, facts.map((fact) => fact.join(' ')).join(', ')];
    }),
  ];
  const parameters = entries.map(
    ([key, value]) => markup`<parameter><key>${key}</key><value>${value}</value></parameter>`,
  );
  return markup`<?xml version="1.0" encoding="UTF-8"?><environment>${parameters}</environment>`.source;
}

function categoryNamed(name: string): { name: string; traceRegex: string } {
  const literal = literalPattern(name);
  return { name, traceRegex: `(?s).*\\n\\[${literal}\\]` };
}

/** Writes Allure's input into an existing, empty folder. `buildOrder` numbers the run in the trends. */
export function writeAllureResults(run: Run, folder: string, buildOrder: number, redact?: Redact): void {
  const results = new ResultsFolder(folder, (artifact, limit) => readArtifact(run.folder, artifact, limit, redact));
  const categories = new Set<string>();
  const { subjects, folded } = subjectsOf(run);
  for (const subject of subjects) {
    const test = { ...testResultOf(subject, run.startedAt), attachments: results.attachmentsOf(subject.result) };
    results.write(`${test.uuid}-result.json`, JSON.stringify(test));
    const category = categoryOf(subject);
    if (category) categories.add(category);
  }
  const errors = [...runFaults(run), ...run.problems.map((problem) => `While looking for devices: ${problem}`)];
  const remarks = [
    folded > 0 &&
      `The run is too large for Allure, so ${plural(folded, 'result')} show as one entry for each target, suite and status. The validation report counts them all.`,
    results.leftOut > 0 && `${plural(results.leftOut, 'artifact')} left out: too large, missing or not redactable.`,
  ].filter((remark) => remark !== false);
  const timestamp = Date.parse(run.startedAt);
  const globals: Globals = { attachments: [], errors: errors.map((error) => ({ message: oneLine(error), timestamp })) };
  const executor = { name: 'Frameproof', buildName: oneLine(run.id), reportName: 'Frameproof', buildOrder };
  results.write('run-globals.json', JSON.stringify(globals));
  results.write('executor.json', JSON.stringify(executor));
  results.write('categories.json', JSON.stringify([...categories].sort().map(categoryNamed)));
  results.write('environment.xml', environmentOf(run, remarks));
}
