import type { Artifact, Result } from '../../../model/result.ts';
import { plural, someOf } from '../../../system/wording.ts';
import { keyOf, type Run } from '../../runs/record.ts';
import { describeTool, type Suspect, suspectLines, tiesInLine } from '../../suspects/suspect.ts';
import { COMPARED, pictureOf, readArtifact } from '../artifacts.ts';
import { describeBlame } from '../failures.ts';
import { describeVerdict } from '../labels.ts';
import { Markup, markup } from '../markup.ts';
import { STANDING_LABELS } from '../tally.ts';
import { clip, webLink } from '../text.ts';
import type { FailureReport, Validation } from './data.ts';
import { command, facts, folded, number, pill, shortList } from './parts.ts';

/** These keep the page quick to open and its PDF finite. The JSON has every group and case. */
const MOST_GROUPS = 100;
const MOST_CASES = 8;
const MOST_SUSPECTS = 5;
const PICTURE_BUDGET_BYTES = 16 * 2 ** 20;
const LONGEST_MESSAGE = 1500;

class Gallery {
  private roomBytes = PICTURE_BUDGET_BYTES;
  private readonly folder: string;

  constructor(folder: string) {
    this.folder = folder;
  }

  private figure(artifact: Artifact): Markup {
    const caption = artifact.name.replace(/\.png$/, '');
    const evidence = readArtifact(this.folder, artifact, this.roomBytes);
    if (evidence?.kind !== 'png')
      return markup`<figure><figcaption>${caption}: missing, or too large for this page</figcaption></figure>`;
    this.roomBytes -= evidence.bytes.length;
    const data = new Markup(evidence.bytes.toString('base64'));
    return markup`<figure><img alt="${caption}" src="data:image/png;base64,${data}"><figcaption>${caption}</figcaption></figure>`;
  }

  picturesOf(result: Result | undefined): Markup {
    const compared = COMPARED.flatMap((role) => (result && pictureOf(result, role)) ?? []);
    const others = result?.artifacts?.filter((one) => one.mediaType === 'image/png' && !compared.includes(one)) ?? [];
    const row = (className: string, artifacts: Artifact[]): Markup | false =>
      artifacts.length > 0 && markup`<div class="${className}">${artifacts.map((one) => this.figure(one))}</div>`;
    return markup`${row('pictures', compared)}${row('strips', others.slice(0, 2))}`;
  }
}

function baselineNote({ verdict }: FailureReport['example']): Markup | undefined {
  const link = webLink(verdict?.link);
  const text = describeVerdict(verdict && link ? { ...verdict, link: undefined } : verdict);
  return text || link ? markup`${text} ${link && markup`<a href="${link}" rel="noreferrer">${link}</a>`}` : undefined;
}

/** A suspect's line has room for only a few. */
function tieList(suspect: Suspect | undefined): Markup | undefined {
  if (!suspect || suspect.ties.length <= tiesInLine(suspect)) return undefined;
  const more = suspect.moreTies > 0 ? [`and ${suspect.moreTies} more`] : [];
  return folded('All that fit as well', markup`${[...suspect.ties.map(describeTool), ...more].join('; ')}`);
}

function card(failure: FailureReport, pictures: Markup): Markup {
  const { standing, signature, targets, blame, example, results } = failure;
  const suspects = suspectLines(failure).map((line, index) => markup`${line}${tieList(failure.suspects[index])}`);
  const findings = example.findings.map(({ kind, message, expected, actual }) => {
    const values = expected === undefined || actual === undefined ? '' : `\nexpected ${expected}, got ${actual}`;
    return markup`<pre>${clip(`${kind}: ${message}${values}`, LONGEST_MESSAGE)}</pre>`;
  });
  const cases = [...new Set(results.map((result) => result.case))];
  const tone = standing === 'failed' || standing === 'lost' ? 'bad' : 'mixed';
  return markup`<article class="failure">
<h3>${pill(tone, STANDING_LABELS[standing])} ${signature}</h3>
${facts([
  ['Extent', `${plural(results.length, 'result')} on ${someOf(targets, 6)}`],
  ['Blame', blame && markup`<b>${describeBlame(blame)}</b><small>${blame.evidence}</small>`],
  ['Suspects', suspects.length > 0 ? shortList(suspects, MOST_SUSPECTS, (item) => item) : undefined],
  ['Baseline', baselineNote(example)],
  ['Attempts', example.attempts?.join(', ')],
  ['Example', markup`${example.case} on ${example.target}${findings}${pictures}`],
  ['Reproduce', example.reproduce && command(example.reproduce.frameproof)],
  ['Without Frameproof', example.reproduce?.plain && command(example.reproduce.plain)],
  ['Reduce', example.reproduce?.reduce && command(example.reproduce.reduce)],
  ['Cases', cases.length > 1 ? shortList(cases, MOST_CASES, String) : undefined],
])}</article>`;
}

export function failureSection({ failures }: Validation, run: Run): Markup {
  const gallery = new Gallery(run.folder);
  const illustrated = new Map(run.results.filter(({ artifacts }) => artifacts).map((one) => [keyOf(one), one]));
  const cards = failures
    .slice(0, MOST_GROUPS)
    .map((group) => card(group, gallery.picturesOf(illustrated.get(keyOf(group.example)))));
  const rest = failures.slice(MOST_GROUPS);
  const restResults = rest.reduce((sum, { results }) => sum + results.length, 0);
  return markup`<section id="failures"><h2>Failures by signature</h2>
${failures.length === 0 ? markup`<p class="muted">No result failed.</p>` : cards}
${rest.length > 0 && markup`<p>${number(rest.length)} more signatures, with ${plural(restResults, 'result')}, are listed in the JSON.</p>`}
</section>`;
}
