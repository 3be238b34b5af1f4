// Runs one filter once, and checks what is the same for all: who did the work, and the number and shape of the frames.
import { endingFindings } from '../../src/checks/ending.ts';
import { gridsOf, spreadOf } from '../../src/checks/explain/pixels/pair.ts';
import { countFindings } from '../../src/checks/sequence.ts';
import type { CaseContext } from '../../src/engine/case-context.ts';
import { collectPictures } from '../../src/engine/collect.ts';
import type { Finding } from '../../src/model/finding.ts';
import { perFramework } from '../../src/model/framework.ts';
import { isSameShape, type Picture, type PixelFormat, type Shape, shapeText } from '../../src/model/picture.ts';
import { driverOf, type Target } from '../../src/model/target.ts';
import { type Track, trackOf } from '../../src/model/trace.ts';
import { Unsupported } from '../../src/plans/unsupported.ts';
import { deviceFindings } from '../../src/targets/proof.ts';
import type { FilterRow, Request } from './filter-row.ts';
import { fedFormat } from './formats.ts';
import { outputSizeOf } from './operation.ts';
import { planProcess } from './plan.ts';
import { filterOf, whyUnsupported } from './support.ts';

export interface Filtered {
  row: FilterRow;
  inputs: Picture[];
  /** None unless all of them have the right shape and show something. */
  outputs: Picture[];
  track: Track;
  isComplete: boolean;
  findings: Finding[];
}

function unusableFindings(pictures: readonly Picture[], shape: Shape): Finding[] {
  for (const [frame, picture] of pictures.entries()) {
    if (!isSameShape(picture, shape)) {
      const shapes = { expected: shapeText(shape), actual: shapeText(picture) };
      const kind = picture.format === shape.format ? 'size-mismatch' : 'format-mismatch';
      return [{ kind, message: `frame ${frame} is ${shapes.actual}, not ${shapes.expected}`, frame, ...shapes }];
    }
  }
  const frame = pictures.findIndex((picture) => gridsOf(picture).every(({ samples }) => spreadOf(samples) === 0));
  return frame < 0 ? [] : [{ kind: 'surface-unwritten', message: `frame ${frame} is one flat colour`, frame }];
}

function withRange(target: Target, request: Request): Request {
  return { ...request, range: driverOf(target)?.processing?.settings?.[request.operation.kind] };
}

/** `draw` gives the input in a format. It throws `Unsupported` where the target cannot be asked. */
export async function filter(
  context: CaseContext,
  asked: Request,
  draw: (format: PixelFormat) => Picture[],
): Promise<Filtered> {
  const { target, engine } = context;
  const request = withRange(target, asked);
  const { operation, from, to, size } = request;
  const row = filterOf(target, operation.kind);
  if (!row) throw new Unsupported(`this target has no filter for ${operation.kind}`);
  const reason = await whyUnsupported(context, row, request);
  if (reason) throw new Unsupported(reason);
  const inputs = draw(fedFormat(from, perFramework(target, { gstreamer: 'gstreamer', ffmpeg: 'ffmpeg' } as const)));
  const { trace, pictures } = await collectPictures(engine, planProcess(target, row, request, inputs));
  const isComplete = trace.ending === 'complete';
  const unusable = unusableFindings(pictures, { ...outputSizeOf(operation, size), format: to.samples });
  const findings = [
    ...deviceFindings(target, trace),
    ...endingFindings(trace),
    ...(isComplete && operation.kind !== 'deinterlace' ? countFindings(pictures.length, inputs.length) : []),
    ...unusable,
  ];
  return { row, inputs, outputs: unusable.length > 0 ? [] : pictures, track: trackOf(trace), isComplete, findings };
}
