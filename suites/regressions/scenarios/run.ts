// suites/regressions/scenarios: reading a scenario file, running it and judging what it expects.
import { outputHashOf } from '../../../src/checks/output-hash.ts';
import type { CaseContext } from '../../../src/engine/case-context.ts';
import { UnknownFormat } from '../../../src/engine/errors.ts';
import type { Finding } from '../../../src/model/finding.ts';
import type { GstPlan } from '../../../src/model/plan.ts';
import { judged, type Outcome } from '../../../src/model/result.ts';
import { type Resources, type Trace, trackOf } from '../../../src/model/trace.ts';
import { Judge, prefixed } from './judge.ts';
import type { Scenario } from './load.ts';
import { requireCapabilities, requireOpenGl, requireVersion } from './placement.ts';
import { type PreparedScript, prepare, withoutPixels } from './prepare.ts';
import { endFindings, growthFindings } from './run-checks.ts';
import { observe, type Script } from './script.ts';
import { buffersOf, needsPixels, nothingToCheck, sameFindings } from './track-checks.ts';

/** Each pipeline's best round counts. More are run only while the ratio falls short. */
const THROUGHPUT_ROUNDS = { least: 2, most: 6 };
const MEASURE: GstPlan = {
  framework: 'gstreamer',
  pipeline: 'identity',
  steps: [{ do: 'sample', label: '', collect: true }],
};

/** Frames are hashed where they can be, so that `--repeat` can tell outputs apart. */
async function runOnce({ tracks, sameAs }: Scenario, main: PreparedScript): Promise<Trace> {
  try {
    return await main.run();
  } catch (error) {
    const isNeeded = sameAs !== undefined || Object.values(tracks).some(needsPixels);
    if (isNeeded || !(error instanceof UnknownFormat)) throw error;
    main.plan.sinks = withoutPixels(main.plan).sinks;
    return main.run();
  }
}

async function sameAsFindings(
  context: CaseContext,
  scenario: Scenario,
  judge: Judge,
  trace: Trace,
  twin: Script,
): Promise<Finding[]> {
  const other = await (await prepare(context, scenario, twin)).run();
  const ending = endFindings(other, other.ending === 'error' ? scenario.expect : {});
  if (ending.length > 0) return prefixed('the pipeline to compare with', ending);
  const main = observe(scenario.script);
  const otherMain = observe(twin);
  const shared = scenario.script.sinks.filter(
    (name) => name !== main && name !== otherMain && twin.sinks.includes(name),
  );
  const compare = (name: string, otherName = name): Finding[] =>
    prefixed(
      `${name}, against the other pipeline`,
      sameFindings(judge.trackOf(trace, name), judge.trackOf(other, otherName, twin)),
    );
  return [...compare(main, otherMain), ...shared.flatMap((name) => compare(name))];
}

/** Frames a second from the first to the last, which leaves out starting up. */
async function speedOf(prepared: PreparedScript, script: Script): Promise<number | Finding[]> {
  const trace = await prepared.run(withoutPixels(prepared.plan));
  const buffers = buffersOf(trackOf(trace, observe(script)));
  const elapsedMs = (buffers.at(-1)?.arrivedMs ?? 0) - (buffers[0]?.arrivedMs ?? 0);
  const ending = endFindings(trace, {});
  if (ending.length > 0) return ending;
  return buffers.length >= 10 && elapsedMs > 0
    ? (1000 * (buffers.length - 1)) / elapsedMs
    : nothingToCheck(`throughput takes 10 frames, and ${buffers.length} came`);
}

async function throughputOutcome(
  context: CaseContext,
  scenario: Scenario,
  main: PreparedScript,
  rival: Script,
): Promise<Outcome> {
  const other = await prepare(context, scenario, rival);
  const expected = scenario.expect.throughput?.['at-least'] ?? 1;
  let ours = 0;
  let theirs = 0;
  for (let round = 0; round < THROUGHPUT_ROUNDS.most; round++) {
    if (round >= THROUGHPUT_ROUNDS.least && ours >= expected * theirs) break;
    const own = await speedOf(main, scenario.script);
    const others = await speedOf(other, rival);
    if (typeof own !== 'number') return judged(own);
    if (typeof others !== 'number') return judged(prefixed('the pipeline to compare with', others));
    [ours, theirs] = [Math.max(ours, own), Math.max(theirs, others)];
  }
  const actual = Number((ours / theirs).toPrecision(3));
  const message = `${ours.toFixed(0)} frames a second are ${actual} times the other pipeline's ${theirs.toFixed(0)}, and should be at least ${expected} times`;
  const findings: Finding[] = ours >= expected * theirs ? [] : [{ kind: 'too-slow', message, expected, actual }];
  return judged(findings, { metrics: { throughputRatio: actual } });
}

/** Builds, runs and judges the pipeline anew in each cycle, and stops at the first that fails. */
async function runCycles(scenario: Scenario, main: PreparedScript, judge: Judge): Promise<Outcome & { trace: Trace }> {
  const limits = scenario.cycles && scenario.expect.growth;
  const { count = 1, 'warm-up': warmUp = limits ? 1 : 0 } = scenario.cycles ?? {};
  const measure = async (): Promise<Resources | undefined> => (await main.engine.run(MEASURE)).samples[0];
  let warm: Resources | undefined;
  for (let cycle = 0; ; cycle++) {
    if (limits && cycle === warmUp) warm = await measure();
    const trace = await runOnce(scenario, main);
    const findings = await judge.findingsOf(trace);
    if (findings.length > 0)
      return { ...judged(cycle > 0 ? prefixed(`cycle ${cycle + 1}`, findings) : findings), trace };
    if (cycle + 1 < warmUp + count) continue;
    const last = limits && (await measure());
    const metrics = warm && last && { heapGrowthBytes: last.heapBytes - warm.heapBytes };
    return { ...judged(growthFindings(limits, warm, last), { metrics }), trace };
  }
}

export async function runScenario(scenario: Scenario, context: CaseContext): Promise<Outcome> {
  const { script, sameAs, rival } = scenario;
  requireVersion(context.target, scenario);
  const main = await prepare(context, scenario, script);
  await requireCapabilities(context, scenario);
  const judge = new Judge(context, scenario);
  const { trace, findings, metrics } = await runCycles(scenario, main, judge);
  if (trace.ending === 'error') await requireOpenGl(main.engine, scenario);
  if (sameAs && findings.length === 0)
    findings.push(...(await sameAsFindings(context, scenario, judge, trace, sameAs)));
  const race = rival && findings.length === 0 ? await throughputOutcome(context, scenario, main, rival) : undefined;
  findings.push(...(race?.findings ?? []));
  if (findings.length > 0) context.attach('pipeline.txt', 'text/plain', `${main.plan.pipeline}\n`);
  if (findings.length > 0 && main.engine !== context.engine && main.engine.output)
    context.attach('scenario-output.log', 'text/plain', main.engine.output);
  const frames = Math.max(0, ...Object.values(trace.tracks).map((track) => buffersOf(track).length));
  const distinct = new Map(findings.map((finding) => [finding.message, finding]));
  return judged([...distinct.values()], {
    metrics: { frames, fps: frames / trace.seconds, ...metrics, ...race?.metrics },
    outputHash: outputHashOf([trace]),
  });
}
