import { suiteOf } from '../../../model/case.ts';
import type { Device, Driver } from '../../../model/device.ts';
import { FRAMEWORKS } from '../../../model/framework.ts';
import type { Result } from '../../../model/result.ts';
import type { Api, TargetRecord } from '../../../model/target.ts';
import { driverOf } from '../../../model/target.ts';
import { groupBy } from '../../../system/collections.ts';
import { plural, someOf } from '../../../system/wording.ts';
import { gapsOf } from '../../runs/gaps.ts';
import { compareText, type Run } from '../../runs/record.ts';
import { type Conclusion, conclude } from '../conclusion.ts';
import { type DeviceUse, deviceUseOf } from '../device-use.ts';
import { API_LABELS, cardName, kindOf, TARGET_KINDS, type TargetKind } from '../labels.ts';
import { type Counts, countsOf } from '../tally.ts';
import { type AdvertisedProfile, claimsOf, isBlamedElsewhere, type Placed, topicKey } from './coverage.ts';
import { type ToolCoverage, toolCoverageOf, toolUseOf } from './tool-coverage.ts';

export interface SuiteRow {
  suite: string;
  target: string;
  counts: Counts;
  /** The cases that the suite has in all, and those that this target was given. */
  suiteSize: number;
  covered: number;
  partial: boolean;
  checkedWith: Partial<Record<NonNullable<Result['checkedWith']>, number>>;
}

/** A column of the matrix: one driver on one device, through every framework; or one target that has no device. */
export interface DeviceReport {
  name: string;
  api: Api;
  /** Tells apart the columns of one name. */
  detail: string;
  kind: TargetKind;
  identity: Omit<Device, 'drivers'> | null;
  driver: Omit<Driver, 'capabilities'> | null;
  /** Of an outside command: which GPUs were seen doing its video work. */
  deviceUse?: DeviceUse;
  hosts: string[];
  kernels: string[];
  targets: Omit<TargetRecord, 'device'>[];
  /** The conclusion. The JSON has always had it under this key. */
  verdict: Conclusion;
  counts: Counts;
  blamedElsewhere: number;
  claims: AdvertisedProfile[];
  suites: SuiteRow[];
  /** For each codec whose vectors' headers were read. */
  codingTools: ToolCoverage[];
}

function columnKey(run: Run, target: TargetRecord): string {
  const { id, api, device, stack } = target;
  if (!device || api === 'software' || api === 'other') return id;
  // A merge renames the targets of namesake devices on different hosts, and leaves the devices' ids alike.
  const host = id.slice(run.originalIds?.[id]?.length ?? id.length);
  return [device.id, api, stack.id, driverOf(target)?.version, host].join('\n');
}

function suiteRows(run: Run, entries: readonly Placed[]): SuiteRow[] {
  const groups = groupBy(entries, ({ result }) => `${suiteOf(result.case)}\n${result.target}`);
  return [...groups.values()]
    .map((own): SuiteRow => {
      const { result } = own[0] as Placed;
      const suite = suiteOf(result.case);
      const suiteSize = Math.max(own.length, run.plan.suites[suite]?.total ?? 0);
      const checkedWith: SuiteRow['checkedWith'] = {};
      for (const { checkedWith: how } of own.map((entry) => entry.result)) {
        if (how) checkedWith[how] = (checkedWith[how] ?? 0) + 1;
      }
      const counts = countsOf(own);
      const covered = own.length - counts.absent - counts.pending;
      return { suite, target: result.target, counts, suiteSize, covered, partial: covered < suiteSize, checkedWith };
    })
    .sort((a, b) => compareText(a.suite, b.suite) || compareText(a.target, b.target));
}

const KIND_CAVEATS: Readonly<Record<TargetKind, string[]>> = {
  hardware: [],
  emulated: ['Emulated, not real hardware'],
  software: ['Software, not hardware'],
  unidentified: ['The device that did the work was not identified'],
};

function deviceCaveats(kind: TargetKind, use: DeviceUse | undefined): string[] {
  if (!use?.cases) return KIND_CAVEATS[kind];
  return use.unconfirmed > 0 ? [`The device is unconfirmed in ${use.unconfirmed} of ${plural(use.cases, 'case')}`] : [];
}

/** What the devices were not tried on: the rest of a partial suite, and advertised profiles. */
export function coverageCaveats(devices: readonly Pick<DeviceReport, 'claims' | 'suites'>[]): string[] {
  const rows = devices.flatMap(({ suites }) => suites).filter(({ partial }) => partial);
  const partial = [
    ...new Set(rows.map(({ suite, covered, suiteSize }) => `${suite} (${covered} of ${suiteSize} cases)`)),
  ];
  const advertised = devices.flatMap(({ claims }) => claims).filter((claim) => claim.advertised);
  const open = advertised.filter(({ state }) => state !== 'proven' && state !== 'failed').length;
  return [
    ...(partial.length > 0 ? [`Partial: ${someOf(partial, 4)}`] : []),
    ...(open > 0 ? [`${open} of ${plural(advertised.length, 'advertised profile')} not proven, or only partly`] : []),
  ];
}

function namesOf(target: TargetRecord): Pick<DeviceReport, 'name' | 'detail'> {
  const { id, api, framework, device, stack, versions } = target;
  if (!device || api === 'software' || api === 'other') {
    return { name: id, detail: `${FRAMEWORKS[framework].label} ${versions[framework] ?? ''}`.trim() };
  }
  return { name: cardName(device), detail: `${API_LABELS[api]}${stack.id === 'system' ? '' : `, stack ${stack.id}`}` };
}

/** Each device with its results by `topicKey`, real hardware first. */
export function devicesOf(run: Run, entries: readonly Placed[]): [DeviceReport, Map<string, Placed[]>][] {
  const byTarget = groupBy(entries, ({ result }) => result.target);
  const undescribed = [...byTarget.keys()]
    .filter((id) => !run.targets.some((target) => target.id === id))
    .map(
      (id): TargetRecord => ({
        id,
        api: 'other',
        framework: 'command',
        stack: { id: 'system', env: {}, launcher: [] },
        versions: {},
      }),
    );
  // A missing shard may have held any device's cases. A missing target is no gap in another's.
  const gaps = gapsOf(run);
  const toolUse = toolUseOf(run);
  const columns = [...groupBy([...run.targets, ...undescribed], (target) => columnKey(run, target)).values()];
  const names = columns.map((targets) => JSON.stringify(namesOf(targets[0] as TargetRecord)));

  const devices = columns.map((targets, index): [DeviceReport, Map<string, Placed[]>] => {
    const first = targets[0] as TargetRecord;
    const own = targets.flatMap(({ id }) => byTarget.get(id) ?? []);
    const byTopic = groupBy(own, ({ topic }) => topicKey(topic));
    const driver = driverOf(first);
    const claims = driver ? claimsOf(driver.capabilities, byTopic) : [];
    const kind = kindOf(first);
    const hosts = run.parts
      .filter((part) => targets.some(({ id }) => part.targets.includes(id)))
      .map(({ host }) => host);
    const hostNames = [...new Set(hosts.map((host) => host.name))];
    const { name, detail } = namesOf(first);
    const hasNamesake = names.some((other, position) => other === names[index] && position !== index);
    const { drivers: _, ...identity } = first.device ?? {};
    const suites = suiteRows(run, own);
    const deviceUse = deviceUseOf(
      first,
      own.filter(({ standing }) => standing !== 'pending').map(({ result }) => result),
    );
    const reservations = [...deviceCaveats(kind, deviceUse), ...coverageCaveats([{ claims, suites }])];
    const report: DeviceReport = {
      name,
      api: first.api,
      detail: hasNamesake ? `${detail}, ${first.device?.id} on ${hostNames.join(', ')}` : detail,
      kind,
      identity: first.device ? (identity as DeviceReport['identity']) : null,
      driver: driver ? { name: driver.name, version: driver.version } : null,
      deviceUse,
      hosts: hostNames,
      kernels: first.device?.kernelVersion
        ? [first.device.kernelVersion]
        : [...new Set(hosts.map((host) => host.kernel))],
      targets: targets.map(({ device: _device, ...target }) => target),
      verdict: conclude(own, { gaps, reservations }),
      counts: countsOf(own),
      blamedElsewhere: own.filter(isBlamedElsewhere).length,
      claims,
      suites,
      codingTools: toolCoverageOf(run, toolUse, own),
    };
    return [report, byTopic];
  });
  return devices.sort(([a], [b]) => TARGET_KINDS.indexOf(a.kind) - TARGET_KINDS.indexOf(b.kind));
}
