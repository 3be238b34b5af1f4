import Table from 'cli-table3';
import { CODEC_IDS, CODECS, type Codec } from '../model/codec.ts';
import { type Capability, type Device, type Driver, GPU_API_LABELS, GPU_APIS } from '../model/device.ts';
import type { Target } from '../model/target.ts';
import type { Matrix } from './discover.ts';
import { hasCodecs } from './support/support.ts';

function tableOf(head: string[], rows: string[][]): string {
  const table = new Table({ head, style: { head: [], border: [], compact: true } });
  table.push(...rows);
  return table.toString();
}

function cellOf({ capabilities }: Driver, codec: Codec): string {
  const has = (operation: Capability['operation']): boolean =>
    capabilities.some((one) => one.codec === codec && one.operation === operation);
  return [has('decode') && 'dec', has('encode') && 'enc'].filter(Boolean).join('+') || '-';
}

function driversOf({ drivers }: Device): [string, Driver][] {
  return GPU_APIS.flatMap((api): [string, Driver][] => (drivers[api] ? [[GPU_API_LABELS[api], drivers[api]]] : []));
}

export function titleOf({ id, name, kind }: Device): string {
  return `${id}: ${name}${kind === 'hardware' ? '' : ` (${kind})`}`;
}

function heading(device: Device): string {
  const { pciAddress, renderNode, kernelDriver, kernelVersion, firmware } = device;
  const facts = [pciAddress, renderNode, kernelDriver && `${kernelDriver} on Linux ${kernelVersion}`].filter(Boolean);
  const versions = Object.entries(firmware).filter(([block]) => /^(vcn|uvd|vce|guc|huc|gsp)$/.test(block));
  const lines = [
    titleOf(device),
    facts.join(', '),
    versions.length > 0 && `firmware ${versions.map((pair) => pair.join(' ')).join(', ')}`,
  ];
  return lines.filter(Boolean).join('\n  ');
}

/** Device by API by codec, as the drivers advertise them. */
function deviceTable(devices: readonly Device[]): string {
  const rows = devices.flatMap((device) =>
    driversOf(device).map(([api, driver]) => [
      device.id,
      api,
      `${driver.name} ${driver.version}${driver.forced ? ' *' : ''}`,
      ...CODEC_IDS.map((codec) => cellOf(driver, codec)),
    ]),
  );
  const isForced = devices.some((device) => driversOf(device).some(([, { forced }]) => forced));
  return [
    ...devices.map(heading),
    ...(rows.length > 0
      ? [tableOf(['Device', 'API', 'Driver', ...CODEC_IDS.map((codec) => CODECS[codec].label)], rows)]
      : []),
    ...(isForced ? ['* Some of these codecs are off by default; Frameproof sets the switches that turn them on.'] : []),
  ].join('\n');
}

function targetTable(targets: readonly Target[]): string {
  const rows = targets.map((target) => {
    const { id, framework, versions } = target;
    return [
      id,
      `${framework} ${versions[framework] ?? ''}`.trim(),
      hasCodecs(target) ? 'all' : 'composite and process',
    ];
  });
  return tableOf(['Target', 'Framework', 'Suites'], rows);
}

export function matrixText({ devices, targets, problems }: Matrix): string {
  const stacks = Object.entries(devices);
  const sections = stacks.map(([stack, found]) => {
    const hasGpu = found.some(({ kind }) => kind !== 'software');
    const lines = [stacks.length > 1 && `Stack ${stack}`, !hasGpu && 'No GPU was found.', deviceTable(found)];
    return lines.filter(Boolean).join('\n');
  });
  const ending = [...problems.map((text) => `problem: ${text}`), '"frameproof doctor" says why anything is missing.'];
  return [...sections, targetTable(targets), ending.join('\n')].join('\n\n');
}

/** A device appears once for each stack, since each has its own drivers. Targets name theirs by id. */
export function matrixJson({ devices, targets, problems }: Matrix): object {
  return {
    version: 1,
    devices: Object.entries(devices).flatMap(([stack, found]) => found.map((device) => ({ ...device, stack }))),
    targets: targets.map((target) => {
      const { id, api, framework, stack, device, versions } = target;
      return { id, api, framework, device: device?.id ?? null, stack, versions, hasCodecs: hasCodecs(target) };
    }),
    problems,
  };
}
