// Whether a target can be asked for an operation: its framework has the filter, and its driver advertises the work.
import semver from 'semver';
import type { CaseContext } from '../../src/engine/case-context.ts';
import type { Processing } from '../../src/model/device.ts';
import { FRAMEWORKS, perFramework } from '../../src/model/framework.ts';
import { driverOf, hasComponent, type Target } from '../../src/model/target.ts';
import { whyCannotProcess, whyCannotScale } from '../../src/targets/support/processing.ts';
import type { FilterRow, Request } from './filter-row.ts';
import { AV_FILTERS } from './filters-av.ts';
import { GST_FILTERS } from './filters-gst.ts';
import type { SurfaceFormat } from './formats.ts';
import { type Operation, type OperationKind, ORIENTATIONS, outputSizeOf, type Turn } from './operation.ts';

/** By element. */
const takenFormats = new WeakMap<Target, Map<string, string[]>>();

export function filterOf(target: Target, kind: OperationKind): FilterRow | undefined {
  if (target.framework === 'command') return undefined;
  return perFramework(target, { gstreamer: GST_FILTERS, ffmpeg: AV_FILTERS })[target.api]?.[kind];
}

/** Mesa's software Vulkan driver takes long to compile each case's shader, so it gets fewer of them. */
export function isLavapipe(target: Target): boolean {
  return driverOf(target)?.name === 'lavapipe';
}

/** Of an element or a filter with its settings. */
export function nameOf(step: string): string {
  return step.replace(/[ =].*/, '');
}

function isBefore(target: Target, release = '0.0.0'): boolean {
  const version = semver.coerce(target.versions[target.framework]);
  return version !== null && semver.lt(version, release);
}

/** Those in both its first list, of the device's memory, and its last: a GPU must have surfaces of the format, and a way to fill them. */
function formatsIn(caps: string): string[] {
  const lists = [...caps.matchAll(/\bformat=\(string\)\{([^}]*)\}/g)].map(
    ([, list = '']): string[] => list.match(/\w+/g) ?? [],
  );
  return (lists[0] ?? []).filter((format) => lists.at(-1)?.includes(format));
}

async function formatsTakenBy({ target, engine }: CaseContext, name: string): Promise<string[]> {
  const known = takenFormats.get(target) ?? new Map<string, string[]>();
  takenFormats.set(target, known);
  if (!known.has(name)) {
    const { sinkCaps = '' } = await engine.call('gstDescribe', target.offers[name] ?? name);
    known.set(name, formatsIn(sinkCaps));
  }
  return known.get(name) ?? [];
}

async function takes(context: CaseContext, row: FilterRow, name: string, format: SurfaceFormat): Promise<boolean> {
  const { target } = context;
  if (row.formats?.every((fourcc) => fourcc !== format.fourcc)) return false;
  if (target.framework === 'ffmpeg') return format.ffmpeg !== undefined && !isBefore(target, format.ffmpegSince);
  return (await formatsTakenBy(context, name)).includes(format.gstreamer ?? '');
}

async function whyCannotAsk(context: CaseContext, row: FilterRow, request: Request): Promise<string | undefined> {
  const { target } = context;
  const names = row.chain(request).map(nameOf);
  const missing = names.find((one) => !hasComponent(target, 'filter', one));
  if (missing) return `this target has no ${missing}`;
  const name = names.findLast((one) => !['format', 'sidedata'].includes(one)) ?? '';
  if (isBefore(target, row.since))
    return `${name} cannot do this before ${FRAMEWORKS[target.framework].label} ${row.since}`;
  const lacked = row.lacks?.(request);
  if (lacked) return `${name} has no way to ${lacked}`;
  for (const format of [request.from, request.to])
    if (!(await takes(context, row, name, format))) return `${name} does not take ${format.fourcc}`;
  return undefined;
}

function whyNotAdvertised(processing: Processing, operation: Operation): string | undefined {
  const { rotations = [], mirrors = [], deinterlacers = [], settings = {} } = processing;
  switch (operation.kind) {
    case 'orient': {
      const { degrees, mirror }: Turn = ORIENTATIONS[operation.orientation];
      if (degrees !== 0 && !rotations.includes(degrees)) return `the driver does not rotate by ${degrees} degrees`;
      return mirror && !mirrors.includes(mirror) ? `the driver has no ${mirror} mirroring` : undefined;
    }
    case 'crop':
    case 'pad':
    case 'convert':
      return undefined;
    case 'deinterlace':
      return deinterlacers.includes(operation.method)
        ? undefined
        : `the driver has no ${operation.method} deinterlacing`;
    case 'tone-map':
      return processing.mapsHdrToSdr ? undefined : 'the driver does not map HDR10 to SDR';
    default:
      return operation.kind in settings ? undefined : `the driver has no ${operation.kind} setting`;
  }
}

function whyCannotCopy({ imageFormats = [] }: Processing, { fourcc }: SurfaceFormat): string | undefined {
  if (imageFormats.length === 0 || imageFormats.includes(fourcc)) return undefined;
  return `the driver cannot copy pictures to or from its ${fourcc} surfaces`;
}

function whyDriverCannot(target: Target, { operation, from, to, size }: Request): string | undefined {
  const processing = driverOf(target)?.processing;
  if (!processing) return whyCannotScale(target);
  return (
    whyNotAdvertised(processing, operation) ??
    whyCannotProcess(processing, from.fourcc, size) ??
    whyCannotProcess(processing, to.fourcc, outputSizeOf(operation, size)) ??
    whyCannotCopy(processing, from) ??
    whyCannotCopy(processing, to)
  );
}

export async function whyUnsupported(
  context: CaseContext,
  row: FilterRow,
  request: Request,
): Promise<string | undefined> {
  const { target, options } = context;
  // GStreamer's VA elements have a property only for what the driver advertises, so there the rest cannot be tried.
  const isTried = options.tryUnsupported && target.framework !== 'gstreamer';
  return (isTried ? undefined : whyDriverCannot(target, request)) ?? whyCannotAsk(context, row, request);
}
