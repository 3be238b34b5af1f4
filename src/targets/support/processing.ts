// What a driver's video processing advertises, held against what a composition asks of it.
import {
  type ColourEncoding,
  type Composition,
  hasPixelAlpha,
  isSameEncoding,
  MATRIX_LABELS,
} from '../../model/composition.ts';
import type { Processing } from '../../model/device.ts';
import { type Size, sizeText } from '../../model/picture.ts';
import { driverOf, type Target } from '../../model/target.ts';

const FOURCCS: Readonly<Record<ColourEncoding['format'], string>> = { yuv420p: 'NV12', yuv444p: '444P', gbrap: 'BGRA' };

export function whyCannotScale(target: Target): string | undefined {
  return target.api === 'va' && !driverOf(target)?.processing ? 'the driver has no video processing' : undefined;
}

export function whyCannotProcess(processing: Processing, fourcc: string, size: Size): string | undefined {
  const { formats, minSize, maxSize } = processing;
  if (formats.length > 0 && !formats.includes(fourcc)) return `the driver does not process ${fourcc}`;
  if (minSize && (size.width < minSize.width || size.height < minSize.height))
    return `the driver processes no picture under ${sizeText(minSize)}`;
  if (maxSize && (size.width > maxSize.width || size.height > maxSize.height))
    return `the driver processes no picture over ${sizeText(maxSize)}`;
  return undefined;
}

function surfaceProblem(processing: Processing, canvas: Composition): string | undefined {
  return [canvas, ...canvas.layers]
    .map((picture) => whyCannotProcess(processing, FOURCCS[picture.format], picture))
    .find(Boolean);
}

/** A matrix matters only where a layer is converted. */
function colourProblem({ inputMatrices, outputMatrices }: Processing, canvas: Composition): string | undefined {
  for (const layer of canvas.layers.filter((one) => !isSameEncoding(one, canvas))) {
    if (layer.format !== 'gbrap' && !inputMatrices.includes(layer.matrix))
      return `the driver does not convert from ${MATRIX_LABELS[layer.matrix]}`;
    if (canvas.format !== 'gbrap' && !outputMatrices.includes(canvas.matrix))
      return `the driver does not convert to ${MATRIX_LABELS[canvas.matrix]}`;
  }
  return undefined;
}

/** `alwaysBlends` is for a compositor that needs global alpha even for opaque layers. */
export function whyCannotCompose(target: Target, canvas: Composition, alwaysBlends = false): string | undefined {
  const processing = driverOf(target)?.processing;
  if (!processing) return whyCannotScale(target);
  const { layers } = canvas;
  if (!processing.globalAlpha && (alwaysBlends || layers.some(({ alpha }) => alpha < 1)))
    return "the driver does not blend by a layer's alpha";
  if (!processing.premultipliedAlpha && layers.some(hasPixelAlpha))
    return "the driver does not blend by the pixels' alpha";
  return surfaceProblem(processing, canvas) ?? colourProblem(processing, canvas);
}
