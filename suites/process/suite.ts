// suites/process: the process suite: pictures are turned, converted, deinterlaced, adjusted and tone-mapped.
import { checkDescriptions } from '../../src/checks/description.ts';
import { attachPictures } from '../../src/checks/explain/images.ts';
import type { CaseContext } from '../../src/engine/case-context.ts';
import type { Suite } from '../../src/engine/suite.ts';
import type { Finding } from '../../src/model/finding.ts';
import type { Picture } from '../../src/model/picture.ts';
import { judged, type Outcome } from '../../src/model/result.ts';
import type { Target } from '../../src/model/target.ts';
import { type Layout, type ProcessCase, processCases } from './cases.ts';
import {
  checkField,
  checkFieldTimes,
  FOOTAGE,
  fieldPicture,
  fieldsDue,
  interlacedFootage,
} from './checks/deinterlacing.ts';
import { checkSamePicture, type Leeway } from './checks/exact.ts';
import { checkGeometry, expectedPicture, type Geometry, geometryCard } from './checks/geometry.ts';
import { CARD } from './checks/patches.ts';
import { checkSetting, settingFootage, type Trial } from './checks/settings.ts';
import { checkSaysSdr, checkTones, hdrCard } from './checks/tone-mapping.ts';
import { type Filtered, filter } from './filtering.ts';
import { type Fourcc, type SurfaceFormat, surfaceFormat } from './formats.ts';
import type { Deinterlacing, Setting } from './operation.ts';
import { runPairs } from './pairs.ts';
import { filterOf, isLavapipe } from './support.ts';

const LAYOUTS: Readonly<Record<'software' | 'device', Record<Layout, Fourcc>>> = {
  software: { yuv: 'I420', '10bit': 'I010', rgb: 'RGBA' },
  device: { yuv: 'NV12', '10bit': 'P010', rgb: 'RGBA' },
};

/** Two, so that a picture left from the frame before shows. */
const GEOMETRY_FRAMES = [0, 1];

function formatOn({ api }: Target, layout: Layout): SurfaceFormat {
  return surfaceFormat(LAYOUTS[api === 'software' ? 'software' : 'device'][layout]);
}

function leewayOf({ target, options }: CaseContext): Leeway {
  return { tolerances: options.tolerances, resamplesChroma: target.api !== 'software' };
}

/** The first finding of each kind, over all frames. The first wrong frame is attached, beside what `shown` gives. */
function frameFindings(
  { attach }: CaseContext,
  outputs: readonly Picture[],
  check: (picture: Picture, frame: number) => Finding[],
  shown: (frame: number) => Picture | undefined,
): Finding[] {
  const all = outputs.flatMap((picture, frame) => check(picture, frame).map((finding) => ({ ...finding, frame })));
  const frame = all[0]?.frame ?? -1;
  const actual = outputs[frame];
  const expected = actual && shown(frame);
  if (actual && expected) attachPictures(attach, expected, actual);
  return all.flatMap((finding) => {
    const alike = all.filter(({ kind }) => kind === finding.kind);
    if (alike[0] !== finding) return [];
    const errors = alike.flatMap(({ maxError }) => maxError ?? []);
    const maxError = errors.length === alike.length ? Math.max(...errors) : undefined;
    return {
      ...finding,
      lastFrame: alike.at(-1)?.frame,
      maxError,
      message: `frame ${finding.frame}: ${finding.message}`,
    };
  });
}

async function runGeometry(context: CaseContext, operation: Geometry, layout: Layout): Promise<Finding[]> {
  const format = formatOn(context.target, layout);
  const { outputs, findings } = await filter(context, { operation, from: format, to: format, size: CARD }, (fed) =>
    GEOMETRY_FRAMES.map((frame) => geometryCard(fed, frame)),
  );
  const inputOf = (frame: number): Picture => geometryCard(format.samples, frame);
  const check = (picture: Picture, frame: number): Finding[] =>
    checkGeometry(operation, inputOf(frame), picture, leewayOf(context));
  return [
    ...findings,
    ...frameFindings(context, outputs, check, (frame) => expectedPicture(operation, inputOf(frame))),
  ];
}

async function runDeinterlacing(
  context: CaseContext,
  deinterlacing: Deinterlacing,
  layout: Layout,
): Promise<Finding[]> {
  const format = formatOn(context.target, layout);
  const request = {
    operation: { kind: 'deinterlace', ...deinterlacing },
    from: format,
    to: format,
    size: FOOTAGE,
  } as const;
  const { row, outputs, track, isComplete, findings } = await filter(context, request, (fed) =>
    interlacedFootage(fed, deinterlacing.order),
  );
  const untimely = isComplete ? checkFieldTimes(track, deinterlacing, row.mayDrop?.(request.operation)) : [];
  const due = untimely.some(({ kind }) => kind.startsWith('time-')) ? [] : fieldsDue(track);
  const check = (picture: Picture, frame: number): Finding[] =>
    checkField(picture, due[frame], deinterlacing, context.options.tolerances);
  return [
    ...findings,
    ...frameFindings(context, outputs, check, (frame) => fieldPicture(format.samples, due[frame] ?? frame)),
    ...untimely,
    ...checkDescriptions(track.frames, { fieldOrder: 'progressive' }),
  ];
}

function adjust(context: CaseContext, kind: Setting, value: number): Promise<Filtered> {
  const format = formatOn(context.target, 'yuv');
  return filter(context, { operation: { kind, value }, from: format, to: format, size: CARD }, (fed) =>
    settingFootage(fed, kind),
  );
}

async function runNeutral(context: CaseContext, kind: Setting, value: number): Promise<Finding[]> {
  const { inputs, outputs, findings } = await adjust(context, kind, value);
  const check = (picture: Picture, frame: number): Finding[] =>
    checkSamePicture(inputs[frame] ?? picture, picture, leewayOf(context)).map((finding) => ({
      ...finding,
      kind: 'neutral-changes-picture',
    }));
  return [...findings, ...frameFindings(context, outputs, check, (frame) => inputs[frame])];
}

async function runSetting(context: CaseContext, kind: Setting, values: [number, number]): Promise<Finding[]> {
  const trials: Trial[] = [];
  let source: Picture | undefined;
  for (const value of values) {
    const { inputs, outputs, findings } = await adjust(context, kind, value);
    const picture = outputs.at(-1);
    if (findings.length > 0 || !picture) return findings;
    trials.push({ value, picture });
    source = inputs.at(-1);
  }
  const [lower, higher] = trials;
  if (!source || !lower || !higher) throw new Error('a setting is tried at two values');
  const findings = checkSetting(kind, source, [lower, higher], context.options.tolerances);
  if (findings.length > 0) attachPictures(context.attach, source, higher.picture);
  return findings;
}

async function runToneMapping(context: CaseContext): Promise<Finding[]> {
  const { target, options } = context;
  const request = {
    operation: { kind: 'tone-map' },
    from: formatOn(target, '10bit'),
    to: formatOn(target, 'yuv'),
    size: CARD,
  } as const;
  const { outputs, track, findings } = await filter(context, request, (fed) => [hdrCard(fed)]);
  const check = (picture: Picture): Finding[] => checkTones(hdrCard(request.from.samples), picture, options.tolerances);
  return [
    ...findings,
    ...frameFindings(context, outputs, check, () => hdrCard(request.to.samples)),
    ...track.frames.flatMap(({ description = {} }) => checkSaysSdr(description)),
  ];
}

async function run(testCase: ProcessCase, context: CaseContext): Promise<Outcome> {
  switch (testCase.kind) {
    case 'orient':
    case 'crop':
    case 'pad':
      return judged(await runGeometry(context, testCase.operation, testCase.layout));
    case 'convert':
      return runPairs(context, testCase.from, leewayOf(context));
    case 'deinterlace':
      return judged(await runDeinterlacing(context, testCase.deinterlacing, testCase.layout));
    case 'tone-map':
      return judged(await runToneMapping(context));
    default: {
      const { kind, values } = testCase;
      return judged(
        await (values.length === 1 ? runNeutral(context, kind, values[0]) : runSetting(context, kind, values)),
      );
    }
  }
}

function serves(target: Target, testCase: ProcessCase): boolean {
  const isOtherLayout = 'layout' in testCase && testCase.layout !== 'yuv';
  return filterOf(target, testCase.kind) !== undefined && !(isOtherLayout && isLavapipe(target));
}

export const processSuite: Suite<ProcessCase> = {
  name: 'process',
  cases: processCases,
  serves,
  run,
};
