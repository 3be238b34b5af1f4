import { groupBy } from '../../../system/collections.ts';
import { plural, someOf } from '../../../system/wording.ts';
import { CHANGE_KINDS, CHANGE_LABELS, type ChangeGroup, type RunDiff } from '../../diff/diff.ts';
import { describeChange } from '../../runs/environment.ts';
import { type Markup, markup } from '../markup.ts';
import { command, folded, moment, number, shortList } from './parts.ts';

const MOST_ITEMS = 20;
const MOST_CASES = 5;
const LONGEST_OPEN_CHANGE = 200;

function signed(percent: number): string {
  return `${percent > 0 ? '+' : ''}${percent.toFixed(1)}%`;
}

function group({ signature, cases }: ChangeGroup): Markup {
  const bisect = cases[0]?.bisect;
  return markup`<b>${signature}</b> (${number(cases.length)})
${shortList(cases, MOST_CASES, (one) => `${one.case} on ${one.target}: ${one.before ?? 'no result'} → ${one.after ?? 'no result'}`)}
${bisect && command(bisect)}`;
}

function part<T>(title: string, items: readonly T[], show: (item: T) => string | Markup): Markup {
  return markup`${items.length > 0 && markup`<h4>${title}</h4>${shortList(items, MOST_ITEMS, show)}`}`;
}

/** A changed launcher is a wall of text. */
function environmentChange([change, all]: [string, RunDiff['environment']]): string | Markup {
  const targets = all.map(({ target }) => target);
  const line = `${change.replace(' -> ', ' → ')} (${someOf(targets, 4)})`;
  return line.length > LONGEST_OPEN_CHANGE ? folded(`${all[0]?.what} changed`, markup`${line}`) : line;
}

export function changeSection(diff: RunDiff): Markup {
  const changes = CHANGE_KINDS.map((kind) => {
    const count = diff[kind].reduce((sum, { cases }) => sum + cases.length, 0);
    return part(`${CHANGE_LABELS[kind]} (${number(count)})`, diff[kind], group);
  });
  const environment = [...groupBy(diff.environment, describeChange)];
  return markup`<section id="changes"><h2>Changes since ${moment(diff.before.startedAt)}</h2>
<p>This run and run ${diff.before.id} have ${plural(diff.compared, 'result')} in common${diff.differs || diff.compared === 0 ? '' : ', and none changed'}.</p>
${part('The earlier run is not whole', diff.before.gaps, String)}
${part('Environment', environment, environmentChange)}
${changes}
${part('Speed', diff.speed, ({ subject, target, percent }) => `${subject} on ${target}: ${signed(percent)} frames a second`)}
${part('BD-rate', diff.bdRate, (one) => `${one.case} on ${one.target}: ${one.percent === null ? 'the two curves share no PSNR' : `${signed(one.percent)} bits at equal PSNR`}`)}
</section>`;
}
