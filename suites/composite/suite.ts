// suites/composite: the composite suite: layers are mixed, scaled and converted, and compared with arithmetic.

import { endingFindings } from '../../src/checks/ending.ts';
import { attachPictures } from '../../src/checks/explain/images.ts';
import { countFindings } from '../../src/checks/sequence.ts';
import type { CaseContext } from '../../src/engine/case-context.ts';
import { collectPictures } from '../../src/engine/collect.ts';
import type { Suite } from '../../src/engine/suite.ts';
import type { Composition } from '../../src/model/composition.ts';
import type { Finding } from '../../src/model/finding.ts';
import { perFramework } from '../../src/model/framework.ts';
import type { Picture } from '../../src/model/picture.ts';
import { judged, type Outcome, unsupported } from '../../src/model/result.ts';
import { type FrameRecord, trackOf } from '../../src/model/trace.ts';
import { type CompositorRow, compositorOf, requireCompositor } from '../../src/plans/compositors.ts';
import { deviceFindings } from '../../src/targets/proof.ts';
import { whyCannotCompose } from '../../src/targets/support/processing.ts';
import { type CompositeCase, compositeCases } from './cases.ts';
import { checkComposite, maxErrorOf, nominalPicture, type Scene } from './checks/check.ts';
import type { Liberties } from './checks/render.ts';
import { checkSchedule } from './checks/schedule.ts';
import { type Prepared, prepareLayer } from './inputs.ts';
import { planAvComposite } from './plan-av.ts';
import { type CompositeRequest, planGstComposite } from './plan-gst.ts';

function libertiesOf({ api, worksInRgb = false }: CompositorRow, { options: { tolerances } }: CaseContext): Liberties {
  const slack = {
    scaling: tolerances.compositeScaling,
    conversion: tolerances.compositeConversion,
    blending: tolerances.compositeBlending,
  };
  return { slack, worksInRgb, resamplesChroma: api !== 'software' };
}

/** What one output frame must show, going by its stamps, and what is wrong with those. */
function sceneOf(
  { layers, ...canvas }: Composition,
  prepared: readonly Prepared[],
  record: FrameRecord,
  frame: number,
): [Scene, Finding[]] {
  const findings: Finding[] = [];
  const shown = layers.flatMap((layer, index) => {
    const { pictures = [], isStamped } = prepared[index] ?? {};
    const stamp = isStamped ? (record.stamps?.[index] ?? null) : 0;
    if (isStamped) findings.push(...checkSchedule(layer, index, layers[0].rate, frame, stamp));
    const picture = stamp === null ? undefined : pictures[stamp];
    return picture ? [{ ...layer, picture }] : [];
  });
  return [{ canvas, layers: shown }, findings];
}

interface ShownFrame {
  frame: number;
  scene: Scene;
  untimely: Finding[];
  picture: Picture;
  /** Equal for equal pictures. */
  key: string;
}

/** Names what is wrong with the first wrong frame, and measures the later ones too. */
function pictureFindings({ attach }: CaseContext, shown: readonly ShownFrame[], liberties: Liberties): Finding[] {
  const isNew = ({ key, frame }: ShownFrame): boolean => shown.findIndex((other) => other.key === key) === frame;
  for (const one of shown) {
    const { frame, scene, untimely, picture } = one;
    const wrong = untimely.length > 0 || !isNew(one) ? untimely : checkComposite(scene, picture, liberties);
    if (wrong.length === 0) continue;
    attachPictures(attach, nominalPicture(scene, liberties), picture, liberties.slack.conversion);
    const errors = shown.slice(frame).map((later) => maxErrorOf(later.scene, later.picture, liberties));
    const lastFrame =
      frame +
      Math.max(
        0,
        errors.findLastIndex((error) => error !== 0),
      );
    const maxError = errors.includes(undefined) ? undefined : Math.max(...errors.map(Number));
    return wrong.map((finding) => ({
      ...finding,
      frame,
      lastFrame,
      maxError,
      message: `frame ${frame}: ${finding.message}`,
    }));
  }
  return [];
}

async function run({ role, composition }: CompositeCase, context: CaseContext): Promise<Outcome> {
  const { target } = context;
  const { layers, format } = composition;
  const row = requireCompositor(target, role, composition);
  const refusal = whyCannotCompose(target, composition, row.alwaysBlends);
  if (refusal && !context.options.tryUnsupported) return unsupported(refusal);
  const prepared: Prepared[] = [];
  for (const layer of layers) prepared.push(await prepareLayer(layer, context, row.takesPremultiplied));
  const request: CompositeRequest = {
    row,
    composition,
    inputOf: (layer) => (prepared[layers.indexOf(layer)] as Prepared).input,
    observe: { send: true, conformTo: format === 'gbrap' ? 'gbrp' : format, stamps: layers.map(({ place }) => place) },
  };
  const plan = perFramework(target, { gstreamer: planGstComposite, ffmpeg: planAvComposite })(target, request);
  const { trace, pictures } = await collectPictures(context.engine, plan);
  const { frames } = trackOf(trace);
  const findings = [...deviceFindings(target, trace), ...endingFindings(trace)];
  const shown = frames.slice(0, layers[0].frames).map((record, frame): ShownFrame => {
    const [scene, untimely] = sceneOf(composition, prepared, record, frame);
    const picture = pictures[frame];
    if (!picture) throw new Error(`frame ${frame} came without its picture`);
    return { frame, scene, untimely, picture, key: String(record.hashes) };
  });
  findings.push(...pictureFindings(context, shown, libertiesOf(row, context)));
  return judged(
    trace.ending === 'complete' ? [...findings, ...countFindings(frames.length, layers[0].frames)] : findings,
  );
}

export const composite: Suite<CompositeCase> = {
  name: 'composite',
  cases: compositeCases,
  serves: (target, { role }) => compositorOf(target, role) !== undefined,
  run,
};
