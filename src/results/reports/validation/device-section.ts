import { FRAMEWORKS } from '../../../model/framework.ts';
import type { Chroma, Size } from '../../../model/picture.ts';
import { groupBy } from '../../../system/collections.ts';
import { shellLine } from '../../../system/shell.ts';
import { describeDeviceUse } from '../device-use.ts';
import { CHECK_LABELS } from '../labels.ts';
import { type Markup, markup } from '../markup.ts';
import { STANDINGS, type Standing } from '../tally.ts';
import { firstLine } from '../text.ts';
import { type AdvertisedProfile, CLAIM_LABELS, isProfile, topicLabel } from './coverage.ts';
import type { DeviceReport, SuiteRow } from './devices.ts';
import {
  conclusionPill,
  countsText,
  facts,
  folded,
  kindTag,
  number,
  passTone,
  pill,
  shortList,
  type Tone,
  table,
} from './parts.ts';
import { toolCoverageSection } from './tool-coverage.ts';

const HEADINGS: Readonly<Record<Standing, string>> = {
  passed: 'Passed',
  failed: 'Failed',
  lost: 'Lost',
  fixed: 'Passed, unexpected',
  known: 'Known fault',
  flaky: 'Flaky',
  error: 'Error',
  blocked: 'Blocked',
  unsupported: 'Unsup\u00adported',
  skipped: 'Skipped',
  absent: 'Absent',
  pending: 'Not run',
};
const ALWAYS_SHOWN: readonly Standing[] = ['passed', 'failed', 'unsupported', 'skipped', 'absent'];

function targetFact({ id, framework, versions }: DeviceReport['targets'][number]): [string, string] {
  const others = Object.entries(versions).flatMap(([name, value]) => (name === framework ? [] : `${name} ${value}`));
  return [FRAMEWORKS[framework].label, [versions[framework], ...others, `target ${id}`].filter(Boolean).join(', ')];
}

function environmentOf(targets: DeviceReport['targets']): Markup | undefined {
  const byLine = groupBy(targets, ({ stack }) => shellLine(stack.launcher, stack.env));
  const blocks = [...byLine]
    .filter(([line]) => line !== '')
    .map(([line, owners]) => markup`<small>${owners.map(({ id }) => id).join(', ')}</small><pre>${line}</pre>`);
  return blocks.length > 0 ? folded('Show the launcher and variables', markup`${blocks}`) : undefined;
}

function identity({ identity: device, driver, deviceUse, hosts, kernels, targets, verdict }: DeviceReport): Markup {
  const remarks = [...verdict.failures, ...verdict.gaps, ...verdict.reservations];
  const firmware = Object.entries(device?.firmware ?? {}).map((entry) => entry.join(' '));
  const address = [device?.pciId && `PCI id ${device.pciId}`, device?.pciAddress, device?.renderNode];
  return facts([
    ['Device', device ? [device.vendor, device.id, ...address].filter(Boolean).join(', ') : undefined],
    ['Video work', deviceUse?.cases ? describeDeviceUse(deviceUse) : undefined],
    ['Driver', driver ? `${driver.name} ${driver.version}` : undefined],
    ['Firmware', device ? firmware.join(', ') || 'not reported' : undefined],
    ['Kernel', [...kernels, device?.kernelDriver && `module ${device.kernelDriver}`].filter(Boolean).join(', ')],
    ['Host', hosts.join(', ')],
    ...targets.map(targetFact),
    ['Environment', environmentOf(targets)],
    ['Remarks', remarks.length > 0 ? shortList(remarks, 15, firstLine) : undefined],
  ]);
}

function formats({ chromas, depths }: { chromas: Chroma[]; depths: number[] }): string[] {
  return [...chromas.map((chroma) => [...chroma].join(':')), ...depths.map((depth) => `${depth}-bit`)];
}

function size({ width, height }: Size): string {
  return `${width}×${height}`;
}

function claimRow(claim: AdvertisedProfile, { kind }: DeviceReport): Markup {
  const { topic, advertised, state, counts, blamedElsewhere, unproven, largestProven } = claim;
  const tones: Record<AdvertisedProfile['state'], Tone> = {
    proven: passTone(kind),
    partly: 'mixed',
    failed: 'bad',
    unjudged: 'none',
    uncovered: 'none',
  };
  const offer = advertised && [
    ...formats(advertised),
    ...(advertised.maxSize ? [`up to ${size(advertised.maxSize)}`] : []),
  ];
  const notes = [
    blamedElsewhere > 0 && `${blamedElsewhere} likely not the driver's fault`,
    largestProven && `passed up to ${size(largestProven)}`,
    largestProven && formats(unproven).length > 0 && `no pass at ${formats(unproven).join(', ')}`,
  ];
  return markup`<tr><th scope="row">${topicLabel(topic)} <span class="muted">${topic.operation}</span></th>
<td>${offer?.join(', ') ?? markup`<span class="muted">${isProfile(topic) ? 'not advertised' : '–'}</span>`}</td>
<td>${pill(tones[state], CLAIM_LABELS[state])}</td>
<td>${counts.total > 0 && countsText(counts)}<small>${notes.filter(Boolean).join('; ')}</small></td></tr>`;
}

function suiteRow(row: SuiteRow, standings: readonly Standing[], { targets }: DeviceReport): Markup {
  const { suite, counts, suiteSize, covered, partial, checkedWith } = row;
  const framework = targets.length > 1 && targets.find(({ id }) => id === row.target)?.framework;
  const checks = Object.entries(CHECK_LABELS).flatMap(([how, label]) => {
    const count = checkedWith[how as keyof typeof CHECK_LABELS];
    return count ? `${label}\u00a0${number(count)}` : [];
  });
  const cells = standings.map((standing) => {
    const look = counts[standing] === 0 ? 'muted' : standing === 'failed' || standing === 'lost' ? 'alarm' : '';
    return markup`<td class="count ${look}">${number(counts[standing])}</td>`;
  });
  const share = `partial: ${number(covered)} of ${number(suiteSize)}`;
  return markup`<tr><th scope="row">${suite} <span class="muted">${framework && FRAMEWORKS[framework].label}</span>
${partial && pill('mixed', share)}</th>${cells}<td><small>${checks.join(', ')}</small></td></tr>`;
}

export function deviceSection(device: DeviceReport, index: number): Markup {
  const { name, detail, kind, verdict, counts, claims, suites } = device;
  const standings = STANDINGS.filter((standing) => ALWAYS_SHOWN.includes(standing) || counts[standing] > 0);
  const headings = ['Suite', ...standings.map((standing) => HEADINGS[standing]), 'Checked with'];
  const claimRows = claims.map((claim) => claimRow(claim, device));
  const suiteRows = suites.map((row) => suiteRow(row, standings, device));
  return markup`<article id="device-${index}" class="device">
<div class="together"><h3>${name} <span class="muted">${detail}</span> ${kindTag(kind)} ${conclusionPill(verdict)}</h3>
${identity(device)}</div>
${claims.length > 0 && markup`<h4>Advertised against proven</h4>${table('claims', ['Profile', 'The driver advertises', 'State', 'Evidence'], claimRows)}`}
${toolCoverageSection(device.codingTools)}
<h4>Suites</h4>
${suites.length > 0 ? table('suites', headings, suiteRows) : markup`<p class="muted">No case was run here.</p>`}</article>`;
}
