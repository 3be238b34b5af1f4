import semver from 'semver';
import type { TargetRecord } from '../../model/target.ts';
import { driverOf } from '../../model/target.ts';
import { InputError } from '../../system/errors.ts';
import { factsOf } from '../runs/environment.ts';

export interface VersionRange {
  component: string;
  range: string;
}

/** Reads `gstreamer >=1.22 <1.24.3, kernel <6.8`. */
export function parseVersionRanges(text: string, place: string): VersionRange[] {
  return text.split(',').map((clause) => {
    const [, component, range] = /^([a-z][\w-]*)\s*(?=[\s<>=~^])(.+)$/i.exec(clause.trim()) ?? [];
    if (component === undefined || range === undefined || semver.validRange(range) === null) {
      throw new InputError(
        `${place}: "${clause.trim()}" is not a component and a range, such as "gstreamer >=1.22 <1.24.3"`,
      );
    }
    return { component: component.toLowerCase(), range: range.trim() };
  });
}

function versionOf(target: TargetRecord, component: string): semver.SemVer | null {
  const { versions } = target;
  const driver = driverOf(target);
  const text = component === 'driver' ? driver?.version : (versions[component] ?? factsOf(target)[component]);
  // A Debian epoch is no part of the upstream version, and NVIDIA pads its numbers with zeros.
  return semver.coerce(text?.replace(/^\d+:/, '').replace(/\b0+(?=\d)/g, ''));
}

/** A version that is unknown is in no range: the failure then shows. */
export function isInRanges(target: TargetRecord, ranges: readonly VersionRange[]): boolean {
  return ranges.every(({ component, range }) => {
    const version = versionOf(target, component);
    return version !== null && semver.satisfies(version, range);
  });
}
