import type { CaseContext } from '../../src/engine/case-context.ts';
import { collectPictures } from '../../src/engine/collect.ts';
import { identifyBitstream } from '../../src/engine/streams/bitstream.ts';
import { describeStream } from '../../src/engine/streams/describe.ts';
import type { Layer } from '../../src/model/composition.ts';
import type { Picture } from '../../src/model/picture.ts';
import { planDecode } from '../../src/plans/decode/decode.ts';
import { Unsupported } from '../../src/plans/unsupported.ts';
import { whyUnsupported } from '../../src/targets/support/support.ts';
import { corpusCases } from '../../src/vectors/corpus.ts';
import { cardOf } from './checks/card.ts';
import type { LayerInput } from './plan-gst.ts';

export interface Prepared {
  input: LayerInput;
  /** Each frame of a stamped layer, or the one picture of any other. */
  pictures: Picture[];
  isStamped: boolean;
}

async function prepareClip(layer: Layer, name: string, context: CaseContext): Promise<Prepared> {
  const clip = corpusCases().find(({ id }) => id.endsWith(`/${name}`));
  if (!clip) throw new Error(`the corpus has no clip ${name}`);
  const bitstream = await identifyBitstream(context.oracle, clip.input);
  const reason = whyUnsupported(context.target, await describeStream(context.oracle, bitstream));
  if (reason) throw new Unsupported(reason);
  const [reference] = context.references(bitstream.codec);
  const { pictures = [] } = reference
    ? await collectPictures(reference.engine, planDecode(reference.target, bitstream, { send: true }))
    : {};
  if (pictures.length !== layer.frames)
    throw new Error(`no reference decoder gives the ${layer.frames} frames of ${clip.input}`);
  return { input: { kind: 'file', ...bitstream }, pictures, isStamped: true };
}

/** Of 8-bit RGB, whose fourth plane is the alpha. */
function premultiplied(picture: Picture): Picture {
  const area = picture.width * picture.height;
  const alphaAt = (index: number): number => (picture.data[3 * area + (index % area)] ?? 255) / 255;
  const data = picture.data.map((sample, index) => (index < 3 * area ? Math.round(sample * alphaAt(index)) : sample));
  return { ...picture, data };
}

export async function prepareLayer(layer: Layer, context: CaseContext, isPremultiplied = false): Promise<Prepared> {
  const { content } = layer;
  if (content.kind === 'clip') return prepareClip(layer, content.name, context);
  const card = cardOf(layer, content.seed, content.alphaBands);
  const fed = isPremultiplied && content.alphaBands ? premultiplied(card) : card;
  const input = { kind: 'pictures', pictures: [fed], stamped: content.stamped } as const satisfies LayerInput;
  if (!content.stamped) return { input, pictures: [card], isStamped: false };
  const { pictures } = await collectPictures(context.oracle, {
    framework: 'none',
    source: input,
    count: layer.frames,
    observe: { send: true },
  });
  return { input, pictures, isStamped: true };
}
