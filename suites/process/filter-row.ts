import type { SettingRange } from '../../src/model/device.ts';
import type { Size } from '../../src/model/picture.ts';
import type { Api } from '../../src/model/target.ts';
import type { Fourcc, SurfaceFormat } from './formats.ts';
import type { Ends, Operation, OperationKind } from './operation.ts';

/** One run of a filter. */
export interface Request<Kind extends OperationKind = OperationKind> {
  operation: Operation<Kind>;
  from: SurfaceFormat;
  to: SurfaceFormat;
  /** Of the input. */
  size: Size;
  /** What the driver advertises for the operation's setting. */
  range?: SettingRange;
}

/** How one framework does one kind of operation on one API. */
export interface FilterRow<Kind extends OperationKind = OperationKind> {
  /** The elements or filters in order, each with its settings. The last one does the work. */
  chain(request: Request<Kind>): string[];
  /** What it has no way to be asked for, as the end of "NAME has no way to". */
  lacks?(request: Request<Kind>): string | false;
  /** The first release of its framework that can do it. */
  since?: string;
  /** It takes only these. GStreamer's elements say so themselves, and VA-API's drivers do. */
  formats?: readonly Fourcc[];
  /** The frames for which it may put out nothing, because they lack the neighbours that it needs. */
  mayDrop?(operation: Operation<Kind>): Ends;
}

export type FilterTable = Partial<Record<Api, { [Kind in OperationKind]?: FilterRow<Kind> }>>;
