// suites/encode/checks/syntax: what a stream's headers declare and do, held against its standard and against the request.

import { countNear } from '../../../../src/media/tools/display-order.ts';
import type { Finding } from '../../../../src/model/finding.ts';
import type { Size } from '../../../../src/model/picture.ts';
import type { Header } from '../../../../src/model/stream.ts';
import type { Tiles } from '../../../../src/plans/encode/settings.ts';

export type Fields = Header['fields'];

/** A level's limits, in luma samples and in the bits of the whole stream. */
export interface Level {
  name: string;
  samples: number;
  width: number;
  height: number;
  samplesPerSecond: number;
  kbps: number;
  bufferKbit: number;
  /** At the stream's own size. */
  pictureBuffers?: number;
}

/** One sequence header. */
export interface Sequence extends Size {
  /** A number is a level that the standard does not have. Undefined is the one that sets no limit. */
  level: Level | number | undefined;
  /** The picture buffers that it declares or needs, whichever is more. */
  pictureBuffers?: number;
  reorderDepth?: number;
  fixedFrameRate?: number;
}

/** A slice, or a whole frame in a codec that has none. */
export interface Slice {
  packet: number;
  type: 'I' | 'P' | 'B';
  /** On the codec's own scale. */
  qp: number;
}

export interface StreamSyntax {
  sequences: Sequence[];
  slices: Slice[];
  /** Of each picture, in a codec that has them. */
  tiles: (Tiles & { packet: number })[];
  /** From each IDR picture to the next: the pictures' order counts, in coding order. */
  orderCounts: number[][];
  /** The rules of its own that the codec's reader found broken. */
  findings: Finding[];
}

export function emptySyntax(): StreamSyntax {
  return { sequences: [], slices: [], tiles: [], orderCounts: [], findings: [] };
}

/** Adds a picture by the low `bits` of its order count, which lies within half their range of the one before. */
export function addPicture({ orderCounts }: StreamSyntax, isIdr: boolean, low: number, bits: number): void {
  const group = isIdr ? undefined : orderCounts.at(-1);
  const last = group?.at(-1) ?? low;
  const count = countNear(last, low, bits);
  if (group) group.push(count);
  else orderCounts.push([count]);
}

/** A field that a profile allows only some values of. An absent field is within any. */
export type ToolRule = [field: string, isAllowed: (value: number) => boolean];

export const off = (field: string): ToolRule => [field, (value) => value === 0];
export const atMost = (field: string, most: number): ToolRule => [field, (value) => value <= most];

/** H.264 and H.265 name these fields alike. */
export function depthAtMost(bits: number): ToolRule[] {
  return ['luma', 'chroma'].map((part) => atMost(`bit_depth_${part}_minus8`, bits - 8));
}

export function toolFindings(fields: Fields, profile: string, rules: readonly ToolRule[]): Finding[] {
  return rules.flatMap(([field, isAllowed]): Finding[] => {
    const value = fields[field];
    if (value === undefined || isAllowed(value)) return [];
    return [
      { kind: 'profile-violated', message: `the stream declares ${profile}, which does not allow ${field} ${value}` },
    ];
  });
}

export function dpbFindings(field: string, declared: number, need: string, needed: number): Finding[] {
  if (declared >= needed) return [];
  const message = `${field} is ${declared}, and ${need} ${needed}`;
  return [{ kind: 'dpb-too-small', message, expected: needed, actual: declared }];
}
