// src/results/reports/validation: the validation report.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { packagePath } from '../../../system/paths.ts';
import { shellLine } from '../../../system/shell.ts';
import { someOf } from '../../../system/wording.ts';
import type { Run } from '../../runs/record.ts';
import { Markup, markup } from '../markup.ts';
import { changeSection } from './change-section.ts';
import type { Validation } from './data.ts';
import { deviceSection } from './device-section.ts';
import { failureSection } from './failure-section.ts';
import { facts, moment, shortList, table } from './parts.ts';
import { conclusionSection, matrixSection } from './summary-section.ts';

export const PAGE_START = '<!doctype html>\n<!-- Frameproof validation report -->';

function template(name: string): Markup {
  return new Markup(fs.readFileSync(packagePath('reports', name), 'utf8'));
}

function partLine({ host, shard, frameproof, commandLine, finishedAt }: Validation['run']['parts'][number]): Markup {
  return markup`${shard && `Shard ${shard.index}/${shard.count} on `}${host.name}: ${host.os}, kernel ${host.kernel},
${host.arch}, ${host.cpu}; Frameproof ${frameproof}; ${finishedAt ? `finished ${moment(finishedAt)}` : 'did not finish'}
<pre class="command">${shellLine(['frameproof', ...commandLine])}</pre>`;
}

function methodSection({ run }: Validation): Markup {
  return markup`<section id="method"><h2>How to read this report</h2>${facts([
    ['Result', 'One case, such as one conformance vector, on one device through one framework.'],
    ['Published MD5', 'The MD5 of all decoded frames was computed in this run and compared with the published one.'],
    [
      'Manifest',
      'Every plane of every frame was compared with hashes taken from an output that matched the published MD5.',
    ],
    [
      'Reference decode',
      'The codec is not bit-exact, so the frames were compared with a software decoder, within a tolerance.',
    ],
    ['Unsupported', 'The driver or the framework does not offer what the case needs. It never counts as a pass.'],
    [
      'Proven',
      'Every case of that profile in this run passed, none failed, and each advertised chroma format and bit depth was among them. It says nothing of larger sizes or other levels.',
    ],
    ['Blame', 'Inferred from which devices and frameworks pass the same case. It is a likelihood, not a proof.'],
    [
      'Suspect',
      'A coding tool that sets the failing vectors apart from those that pass on the same target, better than chance would. It is a lead, not a proof.',
    ],
    [
      'Coding tools',
      'A tool is proven if vectors whose headers turn it on passed, and none failed. A header may allow a tool that no block then uses. Headers are read for the codecs that fail, or for all with frameproof report --coding-tools.',
    ],
    ['The run', shortList(run.parts, 20, partLine)],
  ])}</section>`;
}

/** Filled by the page's script on demand, so that the number of results does not slow the opening. */
function lookupSection(): Markup {
  return markup`<section id="results" hidden><h2>All results</h2>
<form><input type="search" aria-label="Words to look for" placeholder="Case, target, status or message">
<button>Search</button> <button type="button" id="download">Download as JSON</button></form>
<p class="muted" role="status"></p>${table('results', ['Case', 'Target', 'Result', 'Finding'], [])}</section>`;
}

/** One file, which its own policy forbids to load anything. `run` supplies the pictures. */
export function validationPage(validation: Validation, run: Run): string {
  const script = template('validation.js');
  const scriptHash = createHash('sha256').update(script.source).digest('base64');
  const policy = `default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-${scriptHash}'; base-uri 'none'; form-action 'none'`;
  const data = new Markup(gzipSync(JSON.stringify(validation), { level: 3 }).toString('base64'));
  const { devices, changes, redacted } = validation;
  const subjects = devices.filter(({ kind }) => kind === devices[0]?.kind).map(({ name }) => name);
  const links = {
    matrix: 'Matrix',
    devices: 'Devices',
    failures: 'Failures',
    changes: changes && 'Changes',
    results: 'All results',
  };
  return markup`${new Markup(PAGE_START)}
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">
<title>Validation report: ${someOf([...new Set(subjects)], 3)}, ${run.startedAt.slice(0, 10)}</title>
<style>${template('validation.css')}</style></head>
<body><header><div><h1>Video codec validation report</h1>
<p class="muted">Frameproof run ${run.id}, started ${moment(run.startedAt)}${redacted && '. Host names, user names and home paths are redacted'}</p></div>
<nav>${Object.entries(links).map(([id, title]) => title && markup`<a href="#${id}">${title}</a>`)}</nav></header>
<main>${conclusionSection(validation)}
${matrixSection(validation)}
<section id="devices"><h2>Devices</h2>${devices.map(deviceSection)}</section>
${failureSection(validation, run)}
${changes && changeSection(changes)}
${methodSection(validation)}
${lookupSection()}</main>
<script type="application/gzip" id="data">${data}</script>
<script type="module">${script}</script></body></html>
`.source;
}
