import { groupBy } from '../../../system/collections.ts';
import { plural } from '../../../system/wording.ts';
import { CONCLUSION_LABELS } from '../conclusion.ts';
import { type Markup, markup } from '../markup.ts';
import { PASSING, STANDINGS, sumOf } from '../tally.ts';
import { firstLine } from '../text.ts';
import { type Topic, topicLabel } from './coverage.ts';
import type { MatrixRow, Validation } from './data.ts';
import type { DeviceReport } from './devices.ts';
import {
  bar,
  CONCLUSION_TONES,
  conclusionPill,
  countsText,
  kindTag,
  number,
  shortList,
  table,
  toneOf,
} from './parts.ts';

/** As many as an A4 page holds. */
const MOST_COLUMNS = 7;
const NOT_PASSING = STANDINGS.filter((standing) => !PASSING.includes(standing));
const OPERATION_LABELS: Readonly<Record<Topic['operation'], string>> = {
  decode: 'Decode',
  encode: 'Encode',
  other: 'Other suites',
};

function deviceRow(device: DeviceReport, index: number): Markup {
  const { name, detail, kind, driver, verdict, counts, blamedElsewhere } = device;
  const elsewhere =
    blamedElsewhere > 0 && kind !== 'software' && `; ${plural(blamedElsewhere, 'failure')} likely not the device's`;
  return markup`<tr>
<th scope="row"><a href="#device-${index}">${name}</a> ${kindTag(kind)}
<small>${detail}${driver && `, ${driver.name} ${driver.version}`}</small></th>
<td>${conclusionPill(verdict)}</td>
<td>${bar(counts, kind)}<small>${countsText(counts)}${elsewhere}</small></td></tr>`;
}

export function conclusionSection({ verdict, counts, devices }: Validation): Markup {
  const remarks = Object.entries({
    Failures: verdict.failures,
    Gaps: verdict.gaps,
    Reservations: verdict.reservations,
  });
  const lists = remarks.map(
    ([title, lines]) => lines.length > 0 && markup`<div><h3>${title}</h3>${shortList(lines, 10, firstLine)}</div>`,
  );
  return markup`<section id="conclusion" class="conclusion ${CONCLUSION_TONES[verdict.kind]}">
<div class="headline"><h2>${CONCLUSION_LABELS[verdict.kind]}</h2>
<p>${number(sumOf(counts, PASSING))} of ${plural(counts.total, 'result')} passed</p></div>
<div class="remarks">${lists}</div></section>
${table('devices', ['Device', 'Conclusion', 'Results'], devices.map(deviceRow))}`;
}

function cell({ advertised, counts }: MatrixRow['cells'][number], { kind }: DeviceReport): Markup {
  if (!counts) {
    return advertised
      ? markup`<td class="open"><small>advertised, no vector</small></td>`
      : markup`<td class="muted">–</td>`;
  }
  if (counts.unsupported === counts.total) {
    return markup`<td class="none"><small>${number(counts.total)} unsupported${advertised && ', though advertised'}</small></td>`;
  }
  return markup`<td class="${toneOf(counts, kind)}"><b>${number(sumOf(counts, PASSING))}</b> / ${number(counts.total)}
<small>${countsText(counts, NOT_PASSING)}</small></td>`;
}

function band({ devices, matrix }: Validation, from: number, to: number): Markup {
  const shown = devices.slice(from, to);
  const headings = shown.map(
    ({ name, detail, driver, kind }) =>
      markup`${name}<small>${detail}${driver && `, ${driver.name}`}</small>${kindTag(kind)}`,
  );
  const filled = matrix.filter(({ cells }) => cells.slice(from, to).some((one) => one.counts));
  const rows = filled.map((row, index) => {
    const heading =
      row.operation !== filled[index - 1]?.operation &&
      markup`<tr class="group"><th colspan="${shown.length + 1}">${OPERATION_LABELS[row.operation]}</th></tr>`;
    const cells = row.cells.slice(from, to).map((one, column) => cell(one, shown[column] as DeviceReport));
    return markup`${heading}<tr><th scope="row">${topicLabel(row)}</th>${cells}</tr>`;
  });
  return table('matrix', ['Codec and profile', ...headings], rows);
}

export function matrixSection(validation: Validation): Markup {
  const bands = Math.ceil(validation.devices.length / MOST_COLUMNS);
  const width = Math.ceil(validation.devices.length / bands);
  const untried = validation.matrix.filter(({ cells }) => cells.every((one) => !one.counts));
  const untriedLines = [...groupBy(untried, ({ operation }) => operation)].map(
    ([operation, rows]) =>
      markup`<p class="legend"><b>Advertised for ${operation}, with no vector in this run:</b> ${rows.map(topicLabel).join(', ')}</p>`,
  );
  return markup`<section id="matrix"><h2>Devices by codec and profile</h2>
${Array.from({ length: bands }, (_, index) => band(validation, index * width, (index + 1) * width))}
<p class="legend">Passed / all results. A vector gives one result for each framework that ran it.
<span><i class="good"></i>all passed on hardware</span> <span><i class="simulated"></i>all passed, not on hardware</span>
<span><i class="mixed"></i>not all passed</span> <span><i class="bad"></i>failures</span>
<span><i class="none"></i>nothing judged</span></p>${untriedLines}</section>`;
}
