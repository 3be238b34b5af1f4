import { attachPictures } from '../../src/checks/explain/images.ts';
import { psnrOf } from '../../src/checks/psnr.ts';
import type { CaseContext } from '../../src/engine/case-context.ts';
import type { Exchange } from '../../src/engine/engine.ts';
import type { Finding } from '../../src/model/finding.ts';
import { type Picture, planeLayouts, samplingOf } from '../../src/model/picture.ts';
import type { PictureSource } from '../../src/model/plan.ts';
import type { Bitstream } from '../../src/model/stream.ts';
import { decodeStream } from './reference.ts';

/** In 8-bit levels. The picture of the difference leaves out what lossy coding does anyway. */
const CODING_NOISE = 12;

async function pictureFrom(run: (exchange: Exchange) => Promise<unknown>): Promise<Picture | undefined> {
  let found: Picture | undefined;
  await run({
    onPicture(picture) {
      found = picture;
      return false;
    },
  });
  return found;
}

function withChromaSwapped(picture: Picture): Picture {
  const [y, u, v] = planeLayouts(picture).map(({ offsetBytes, lengthBytes }) =>
    picture.data.subarray(offsetBytes, offsetBytes + lengthBytes),
  );
  return y && u && v ? { ...picture, data: Buffer.concat([y, v, u]) } : picture;
}

/** Attaches a poor frame beside its source, and says so if exchanging U and V would lift it over the floor. */
export async function diagnoseFrame(
  context: CaseContext,
  bitstream: Bitstream,
  source: PictureSource,
  { frame, floor }: { frame: number; floor: number },
): Promise<Finding[]> {
  const observe = { send: [frame] };
  const actual = await pictureFrom((exchange) => decodeStream(context, bitstream, observe, exchange));
  const expected = await pictureFrom((exchange) =>
    context.oracle.run({ framework: 'none', source, count: frame + 1, observe }, exchange),
  );
  if (!actual || !expected) return [];
  attachPictures(context.attach, expected, actual, CODING_NOISE << (samplingOf(actual.format).depth - 8));
  const worstOf = async (picture: Picture): Promise<number> => {
    const planes = await context.oracle.call('measure', [expected, picture]);
    return Math.min(...planes.map((plane) => psnrOf([plane], picture.format)));
  };
  const before = await worstOf(actual);
  const after = await worstOf(withChromaSwapped(actual));
  if (before >= floor || after < floor) return [];
  const message = `frame ${frame}: U and V are exchanged; the worst plane goes from ${before.toFixed(1)} to ${after.toFixed(1)} dB once they are put back`;
  return [{ kind: 'chroma-swapped', message, frame, plane: 'u' }];
}
