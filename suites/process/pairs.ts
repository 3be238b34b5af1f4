// One format, converted to every other that the target has.
import { attachPictures } from '../../src/checks/explain/images.ts';
import type { CaseContext } from '../../src/engine/case-context.ts';
import { EngineFailure } from '../../src/engine/engine.ts';
import type { Finding } from '../../src/model/finding.ts';
import type { Picture } from '../../src/model/picture.ts';
import { judged, type Outcome, unsupported } from '../../src/model/result.ts';
import type { Target } from '../../src/model/target.ts';
import { Unsupported } from '../../src/plans/unsupported.ts';
import { checkConversion, conversionCard } from './checks/conversion.ts';
import type { Leeway } from './checks/exact.ts';
import { CARD } from './checks/patches.ts';
import { filter } from './filtering.ts';
import { FOURCCS, type Fourcc, surfaceFormat } from './formats.ts';
import { isLavapipe } from './support.ts';

interface JudgedPair {
  to: Fourcc;
  findings: Finding[];
  output?: Picture;
}

/** A converter in software has no list of surfaces to be held to, so it gets only the pairs that have one of these. */
const HUBS: readonly Fourcc[] = ['NV12', 'P010', 'BGRA'];

function destinationsOf(target: Target, from: Fourcc): Fourcc[] {
  const isSoftware = target.api === 'software' || isLavapipe(target);
  return (isSoftware && !HUBS.includes(from) ? HUBS : FOURCCS).filter((to) => to !== from);
}

async function judgePair(
  context: CaseContext,
  from: Fourcc,
  to: Fourcc,
  seed: number,
  leeway: Leeway,
): Promise<JudgedPair> {
  const request = {
    operation: { kind: 'convert' },
    from: surfaceFormat(from),
    to: surfaceFormat(to),
    size: CARD,
  } as const;
  const { inputs, outputs, findings } = await filter(context, request, (format) => [conversionCard(format, seed)]);
  const [source] = inputs;
  const [output] = outputs;
  if (!source || !output) return { to, findings };
  return { to, output, findings: [...findings, ...checkConversion(source, output, seed, leeway)] };
}

/** One finding of each kind, which names every pair that has it. So a baseline can list exactly those pairs. */
function merged(from: Fourcc, pairs: readonly JudgedPair[]): Finding[] {
  const all = pairs.flatMap(({ to, findings }) => findings.map((finding) => ({ to, finding })));
  return [...new Set(all.map(({ finding }) => finding.kind))].flatMap((kind) => {
    const alike = all.filter(({ finding }) => finding.kind === kind);
    const [worst] = alike.toSorted((a, b) => (b.finding.maxError ?? Infinity) - (a.finding.maxError ?? Infinity) || 0);
    if (!worst) return [];
    const which = alike.length > 1 ? `for ${worst.to}, ` : '';
    return {
      ...worst.finding,
      message: `${from} to ${alike.map(({ to }) => to).join(', ')}: ${which}${worst.finding.message}`,
    };
  });
}

export async function runPairs(context: CaseContext, from: Fourcc, leeway: Leeway): Promise<Outcome> {
  const pairs: JudgedPair[] = [];
  const refusals = new Map<Fourcc, string>();
  for (const to of destinationsOf(context.target, from)) {
    try {
      pairs.push(await judgePair(context, from, to, pairs.length, leeway));
    } catch (error) {
      if (error instanceof EngineFailure) error.message = `${from} to ${to}: ${error.message}`;
      if (!(error instanceof Unsupported)) throw error;
      refusals.set(to, error.message);
    }
  }
  if (pairs.length === 0) return unsupported(refusals.get(from === 'NV12' ? 'I420' : 'NV12') ?? '');
  const wrong = pairs.find(({ findings, output }) => output && findings.length > 0);
  if (wrong?.output) {
    const expected = conversionCard(wrong.output.format, pairs.indexOf(wrong));
    attachPictures(context.attach, expected, wrong.output, leeway.tolerances.compositeConversion);
  }
  const lines = [
    ...pairs.map(
      ({ to, findings: [first] }) => `${from} to ${to}: ${first ? `${first.kind}: ${first.message}` : 'pass'}\n`,
    ),
    ...[...refusals].map(([to, reason]) => `${from} to ${to}: unsupported: ${reason}\n`),
  ];
  context.attach('pairs.log', 'text/plain', lines.join(''));
  return judged(merged(from, pairs), { metrics: { pairs: pairs.length } });
}
