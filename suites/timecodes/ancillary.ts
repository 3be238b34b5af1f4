// The packets of ancillary data that each picture is given, and the check that it keeps them.

import semver from 'semver';
import { firstOfEachKind } from '../../src/checks/findings.ts';
import type { Stamped } from '../../src/checks/timing/pictures.ts';
import {
  type AncillaryPlace,
  ancillaryPacket,
  packetName,
  UNSTATED_OFFSET,
} from '../../src/media/timecode/ancillary.ts';
import { type AtcCounting, countingAt, writeAtc } from '../../src/media/timecode/atc.ts';
import type { Timecode } from '../../src/media/timecode/timecode.ts';
import type { Finding } from '../../src/model/finding.ts';
import type { Target } from '../../src/model/target.ts';
import type { AncillaryPacket } from '../../src/model/trace.ts';
import { Unsupported } from '../../src/plans/unsupported.ts';
import { RATES } from '../timing/pacing.ts';
import type { Labelling } from './case.ts';

/** One that ST 291 leaves to users. */
const USER_DID = 0x50;
/** Set, so that a reader which takes them for digits or flags is found out. */
const USER_BITS = 0xfedcba98;
export const TIMECODE_PLACE: AncillaryPlace = { line: 9, offset: 0, isChroma: false };

interface Carrying extends Stamped {
  ancillary?: readonly AncillaryPacket[];
}

export function requireGstreamer({ versions }: Target, release: string, what: string): void {
  const version = semver.coerce(versions.gstreamer);
  if (version && semver.lt(version, release))
    throw new Unsupported(`${what} needs GStreamer ${release}, and this is ${versions.gstreamer}`);
}

/** VITC by ST 12-2, or above 60 fps by ST 12-3. */
export function timecodePacket(
  { rate, counting = countingAt(RATES[rate]) }: Labelling & { counting?: AtcCounting },
  timecode: Timecode,
  place = TIMECODE_PLACE,
): AncillaryPacket {
  const isSecondOfPair = timecode.frames % counting.framesPerAddress === 1;
  const vitc = isSecondOfPair ? 'ATC_VITC2' : 'ATC_VITC1';
  return writeAtc(
    { ...counting, payload: counting.framesPerAddress > 2 ? 'ATC_HFRTC' : vitc, timecode },
    place,
    USER_BITS,
  );
}

/** No timecode, though as long as one. It differs from picture to picture, and is in another place in every way. */
export function otherPacket(stamp: number): AncillaryPacket {
  const userData = Array.from({ length: 16 }, (_, index) => (stamp + 17 * index) & 0xff);
  return ancillaryPacket(USER_DID, 1, userData, { line: 572, offset: UNSTATED_OFFSET, isChroma: true, field: 2 });
}

function keyOf({ line, offset, isChroma, field, words }: AncillaryPacket): string {
  return JSON.stringify([line, offset, isChroma, field, words]);
}

/** `due` is by stamp. */
function faultOf(stamp: number, actual: readonly AncillaryPacket[], due: readonly AncillaryPacket[][]): Finding[] {
  const awaited = new Map(due[stamp]?.map((packet) => [keyOf(packet), packet]));
  for (const packet of actual) {
    if (awaited.delete(keyOf(packet))) continue;
    const owner = due.findIndex((packets) => packets.some((one) => keyOf(one) === keyOf(packet)));
    const remark =
      owner === stamp
        ? 'twice'
        : owner >= 0
          ? `of picture ${owner}`
          : 'with other words or another place than was sent';
    return [{ kind: 'ancillary-changed', message: `picture ${stamp} has the ${packetName(packet)} ${remark}` }];
  }
  const lost = [...awaited.values()].map(packetName).join(' and the ');
  return lost ? [{ kind: 'ancillary-missing', message: `picture ${stamp} has lost the ${lost}` }] : [];
}

/** Each picture, known by its stamp, has each of its own packets once and unchanged, in any order, and no other. */
export function checkAncillary(seen: readonly Carrying[], due: readonly AncillaryPacket[][]): Finding[] {
  const findings = seen.flatMap(({ stamp, ancillary = [] }, frame) =>
    (stamp === null ? [] : faultOf(stamp, ancillary, due)).map((fault) => ({
      ...fault,
      message: `frame ${frame}: ${fault.message}`,
      frame,
    })),
  );
  return firstOfEachKind(findings);
}
