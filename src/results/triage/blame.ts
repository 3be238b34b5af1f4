// src/results/triage: grouping failures, and working out whose fault they likely are.

import { isRunCase, RUN_CASES } from '../../model/case.ts';
import { FRAMEWORKS } from '../../model/framework.ts';
import { isFailure, type Result } from '../../model/result.ts';
import type { TargetRecord } from '../../model/target.ts';
import { driverOf, isGpuApi } from '../../model/target.ts';
import { groupBy } from '../../system/collections.ts';
import { someOf } from '../../system/wording.ts';
import { confirmingDecoder } from './confirming-decoder.ts';
import { symptomOf } from './signature.ts';

export interface Blame {
  likely: 'driver' | 'framework' | 'vector' | 'unknown';
  /** Which one: a driver on its device, a framework with its version, or the case. */
  subject?: string;
  /** The cells of the matrix that point there, or what the matrix lacks. */
  evidence: string;
}

type Judged = Pick<Result, 'case' | 'target' | 'status' | 'outputHash' | 'checkedWith'> &
  Partial<Pick<Result, 'findings' | 'verdict'>>;

const NAMES_SHOWN = 3;

/** The slices of the matrix in which a target lies. */
interface MatrixPosition {
  target: TargetRecord;
  /** What does the work, as built in one stack: a driver on a device, or software. */
  worker: string;
  /** The same, in any stack. */
  device: string;
  driverVersion: string;
  /** One version of one framework. Each outside command is a framework of its own. */
  build: string;
  framework: string;
  /** The part of that build that speaks one API. */
  backend: string;
  hasDriver: boolean;
}

function placeOf(target: TargetRecord): MatrixPosition {
  const { id, api, stack } = target;
  const hasDriver = isGpuApi(api);
  const device = JSON.stringify(api === 'other' ? [api, id] : [api, target.device?.id, target.device?.pciId]);
  const driverVersion = `${driverOf(target)?.name} ${driverOf(target)?.version}`;
  const framework = target.framework === 'command' ? `command ${id}` : target.framework;
  const build = `${framework} ${target.versions[target.framework]} in ${stack.id}`;
  const worker = `${device} ${driverVersion} in ${stack.id}`;
  return { target, worker, device, driverVersion, build, framework, backend: `${build} ${api}`, hasDriver };
}

/** The targets of one slice that passed and failed one case. */
class Slice {
  readonly passed: MatrixPosition[] = [];
  readonly failed: MatrixPosition[] = [];
  readonly failingFrameworks = new Set<string>();
  readonly failingWorkers = new Set<string>();

  add(place: MatrixPosition, hasPassed: boolean): void {
    (hasPassed ? this.passed : this.failed).push(place);
    if (hasPassed) return;
    this.failingFrameworks.add(place.framework);
    this.failingWorkers.add(place.worker);
  }
}

const AXES = ['worker', 'device', 'build', 'backend'] as const;

/** One case across all targets. */
class CaseResults {
  readonly all = new Slice();
  readonly software = new Slice();
  readonly wrongOutputs = new Set<string | undefined>();
  readonly softwareStatuses = new Set<string>();
  /** A decoder outside the matrix that gives the published answer. */
  confirmedBy: string | undefined;
  /** Of each failure but the known faults of a framework, which are no evidence of anything else. */
  readonly symptoms = new Map<MatrixPosition, string>();
  private readonly slices = new Map<string, Slice>();

  add(result: Judged, place: MatrixPosition): void {
    const hasPassed = result.status === 'pass' || onlyBreaksRules(result);
    this.all.add(place, hasPassed);
    for (const axis of AXES) this.along(axis, place).add(place, hasPassed);
    if (!hasPassed && !result.verdict?.inFramework) this.symptoms.set(place, symptomOf(result));
    if (!hasPassed) this.wrongOutputs.add(result.outputHash);
    this.confirmedBy ??= hasPassed ? undefined : confirmingDecoder(result);
    if (place.target.api !== 'software') return;
    this.software.add(place, hasPassed);
    this.softwareStatuses.add(result.status);
  }

  get failsAlike(): boolean {
    return this.wrongOutputs.size === 1 && !this.wrongOutputs.has(undefined);
  }

  along(axis: (typeof AXES)[number], place: MatrixPosition): Slice {
    const key = `${axis} ${place[axis]}`;
    const slice = this.slices.get(key) ?? new Slice();
    this.slices.set(key, slice);
    return slice;
  }
}

function names(places: readonly MatrixPosition[]): string {
  const ids = places.map(({ target }) => target.id);
  return someOf(ids, NAMES_SHOWN);
}

function passesText({ all, confirmedBy }: CaseResults): string {
  return all.passed.length > 0 ? `passes on ${names(all.passed)}` : `${confirmedBy} gives the published answer`;
}

function driverSubject({ target }: MatrixPosition): string {
  const driver = driverOf(target);
  const name = driver ? `${driver.name} ${driver.version}`.trim() : `the ${target.api} driver`;
  return target.device ? `${name} on ${target.device.id}` : name;
}

function frameworkSubject({ target }: MatrixPosition): string {
  const stack = target.stack.id === 'system' ? '' : ` (stack ${target.stack.id})`;
  return `${FRAMEWORKS[target.framework].label} ${target.versions[target.framework] ?? ''}`.trim() + stack;
}

function blameVector(row: CaseResults, result: Judged): Blame {
  const evidence = `fails on every target that ran it (${names(row.all.failed)})`;
  if (row.software.failed.length === 0)
    return { likely: 'unknown', evidence: `${evidence}; no software target ran it` };
  if (row.all.failingFrameworks.size < 2)
    return { likely: 'unknown', evidence: `${evidence}, all through one framework` };
  if (!result.case.startsWith('decode/'))
    return { likely: 'unknown', evidence: `${evidence}; check what the case asks` };
  if (!row.softwareStatuses.has(result.status)) {
    return { likely: 'unknown', evidence: `${evidence}, but no software target ends in a ${result.status}` };
  }
  const agree = row.failsAlike ? ', all with the same output' : '';
  return {
    likely: 'vector',
    subject: result.case,
    evidence: `${evidence}, the software reference included${agree}; none passes to vouch for the vector or its checksum`,
  };
}

function blameFramework(row: CaseResults, place: MatrixPosition): Blame | undefined {
  if (place.target.framework === 'command') return undefined;
  const build = row.along('build', place);
  const isInSoftware = place.target.api === 'software';
  const isEverywhere = build.passed.length === 0 && (build.failingWorkers.size > 1 || isInSoftware);
  if (isInSoftware && row.software.failingFrameworks.size > 1 && row.software.passed.length === 0 && row.failsAlike) {
    const evidence = `fails with the same output on ${names(row.all.failed)}; ${passesText(row)}`;
    return { likely: 'framework', subject: 'a decoder library that both frameworks use', evidence };
  }
  if (isEverywhere) {
    const evidence = `fails on every target of that framework (${names(build.failed)}); ${passesText(row)}`;
    return { likely: 'framework', subject: frameworkSubject(place), evidence };
  }
  const backend = row.along('backend', place);
  const sameWorker = row.along('worker', place);
  if (backend.passed.length > 0 || sameWorker.passed.length === 0) return undefined;
  if (place.hasDriver && backend.failingWorkers.size < 2) return undefined;
  return {
    likely: 'framework',
    subject: `${frameworkSubject(place)}, ${place.target.api}`,
    evidence: `fails wherever that framework uses ${place.target.api} (${names(backend.failed)}); passes on ${names(sameWorker.passed)}`,
  };
}

function blameDriver(row: CaseResults, place: MatrixPosition): Blame | undefined {
  const worker = row.along('worker', place);
  if (!place.hasDriver || worker.passed.length > 0) return undefined;
  // A framework that fails everywhere is no witness against this driver.
  const witnesses = worker.failed.filter(
    (other) => row.symptoms.get(other) === row.symptoms.get(place) && !blameFramework(row, other),
  );
  if (new Set(witnesses.map(({ framework }) => framework)).size < 2) return undefined;
  const evidence = `fails through both frameworks on that driver (${names(witnesses)}); ${passesText(row)}`;
  return { likely: 'driver', subject: driverSubject(place), evidence };
}

/** The same device and framework pass in another stack, and only one of the two differs in version. */
function blameVersion(row: CaseResults, place: MatrixPosition): Blame | undefined {
  const { framework, versions } = place.target;
  const twins = row.along('device', place).passed.filter((other) => other.framework === place.framework);
  for (const twin of twins) {
    const isSameDriver = twin.driverVersion === place.driverVersion;
    if (isSameDriver === (twin.target.versions[framework] === versions[framework])) continue;
    const [likely, subjectOf] = isSameDriver
      ? (['framework', frameworkSubject] as const)
      : (['driver', driverSubject] as const);
    return {
      likely,
      subject: subjectOf(place),
      evidence: `passes on ${twin.target.id}, which differs in having ${subjectOf(twin)}`,
    };
  }
  return undefined;
}

function whatIsLacking(row: CaseResults, place: MatrixPosition): string {
  const { passed, failed } = row.along('worker', place);
  const others = failed.filter(({ framework }) => framework !== place.framework);
  if (!place.hasDriver) return 'no driver or framework is common to the failures';
  if (passed.length > 0) return 'the driver passes through another framework, which may use it differently';
  if (others.length === 0) return 'no second framework ran it on this driver';
  if (others.every((other) => !row.symptoms.has(other)))
    return 'the other framework fails by a known fault of its own, so says nothing of this driver';
  if (others.every((other) => blameFramework(row, other)))
    return 'the other framework fails everywhere, so says nothing of this driver';
  return 'the other framework fails in another way, which may have another cause';
}

function undecided(row: CaseResults, place: MatrixPosition): Blame {
  const seen = `fails on ${names(row.all.failed)}; ${passesText(row)}`;
  return { likely: 'unknown', evidence: `${seen}; ${whatIsLacking(row, place)}` };
}

/** The other targets are asked the same only if they fail too, so the matrix has no passes to compare with. */
function blameRunCase(row: CaseResults, result: Judged, place: MatrixPosition): Blame {
  const worker = row.along('worker', place);
  if (result.case === RUN_CASES.present) return { likely: 'unknown', evidence: 'the target was not found' };
  if (!place.hasDriver || worker.failingFrameworks.size < 2)
    return { likely: 'unknown', evidence: `seen on ${names(row.all.failed)}` };
  return { likely: 'driver', subject: driverSubject(place), evidence: `seen on ${names(worker.failed)}` };
}

/** The pictures were right, and the validation layer judges the caller, so this is no witness against a driver. */
function onlyBreaksRules({ findings }: Judged): boolean {
  return findings?.[0]?.kind === 'validation-error';
}

function blameOne(row: CaseResults, result: Judged, place: MatrixPosition): Blame {
  if (onlyBreaksRules(result)) {
    const evidence = 'the validation layer says that the caller broke a rule, given what the driver advertises';
    return { likely: 'framework', subject: frameworkSubject(place), evidence };
  }
  if (result.verdict?.inFramework)
    return { likely: 'framework', subject: frameworkSubject(place), evidence: 'it is a known fault of that release' };
  if (isRunCase(result.case)) return blameRunCase(row, result, place);
  if (row.all.failed.length + row.all.passed.length === 1) {
    return { likely: 'unknown', evidence: 'no other target ran this case' };
  }
  if (row.all.passed.length === 0 && !row.confirmedBy) return blameVector(row, result);
  return blameFramework(row, place) ?? blameDriver(row, place) ?? blameVersion(row, place) ?? undecided(row, place);
}

/** Whose fault each failure likely is, judged from the other targets' results for the same case. */
export function blameFailures<T extends Judged>(
  results: readonly T[],
  targets: readonly TargetRecord[],
): Map<T, Blame> {
  const places = new Map(targets.map((target) => [target.id, placeOf(target)]));
  const failures = results.filter(({ status }) => isFailure(status));
  const rows = new Map(failures.map((result) => [result.case, new CaseResults()]));
  // In the order of the targets, so that the evidence does not depend on which of them finished first.
  const byTarget = groupBy(results, ({ target }) => target);
  for (const result of [...places.keys()].flatMap((id) => byTarget.get(id) ?? [])) {
    const place = places.get(result.target);
    if (place && (result.status === 'pass' || isFailure(result.status))) rows.get(result.case)?.add(result, place);
  }
  return new Map(
    failures.map((result): [T, Blame] => {
      const row = rows.get(result.case);
      const place = places.get(result.target);
      if (row && place) return [result, blameOne(row, result, place)];
      return [result, { likely: 'unknown', evidence: `the run does not describe target ${result.target}` }];
    }),
  );
}
