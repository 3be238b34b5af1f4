// suites/regressions/scenarios: reading a scenario file, running it and judging what it expects.
import { outputHashOf } from '../../../src/checks/output-hash.ts';
import type { CaseContext } from '../../../src/engine/case-context.ts';
import type { Finding } from '../../../src/model/finding.ts';
import type { GstPlan } from '../../../src/model/plan.ts';
import { judged, type Outcome } from '../../../src/model/result.ts';
import { type Resources, trackOf } from '../../../src/model/trace.ts';
import { Judge, prefixed } from './judge.ts';
import type { Scenario } from './load.ts';
import { mainOutputOf, type Run } from './outputs.ts';
import { GstCommand } from './prepare.ts';
import { endFindings, growthFindings } from './run-checks.ts';
import type { TrackExpectation } from './schema.ts';
import { observe, type Script } from './script.ts';
import { Sequence } from './sequence.ts';
import { buffersOf, nothingToCheck, sameFindings } from './track-checks.ts';
import { Workspace } from './workspace.ts';

const OTHER = 'the pipeline to compare with';
/** Each pipeline's best round counts. More are run only while the ratio falls short. */
const THROUGHPUT_ROUNDS = { least: 2, most: 6 };
const MEASURE: GstPlan = {
  framework: 'gstreamer',
  pipeline: 'identity',
  steps: [{ do: 'sample', label: '', collect: true }],
};

async function sameAsFindings(
  scenario: Scenario,
  judge: Judge,
  run: Run,
  twin: Script,
  sequence: Sequence,
): Promise<Finding[]> {
  const other = await sequence.run();
  if (Array.isArray(other)) return prefixed(OTHER, other);
  const ending = [
    ...other.findings,
    ...endFindings(other.trace, other.trace.ending === 'error' ? scenario.expect : {}),
  ];
  if (ending.length > 0) return prefixed(OTHER, ending);
  const main = judge.mainNameOf(run, scenario.script) ?? '';
  const otherMain = judge.mainNameOf(other, twin) ?? '';
  // Files beside the main output may well differ, as those of two encoders do.
  const sinksOf = ({ outputs }: Run): string[] => outputs.filter(({ buffers }) => !buffers).map(({ name }) => name);
  const shared = sinksOf(run).filter((name) => name !== main && name !== otherMain && sinksOf(other).includes(name));
  const compare = (name: string, otherName: string, wanted: TrackExpectation | undefined): Finding[] =>
    prefixed(
      `${name}, against the other pipeline`,
      sameFindings(
        judge.seenAt(run, name, scenario.script, wanted).track,
        judge.seenAt(other, otherName, twin, wanted).track,
      ),
    );
  return [
    ...compare(main, otherMain, scenario.main ?? scenario.tracks[main]),
    ...shared.flatMap((name) => compare(name, name, scenario.tracks[name])),
  ];
}

/** Only a GStreamer pipeline can be timed or measured, which loading has checked. */
function pipelineOf({ last }: Sequence): GstCommand {
  if (!(last instanceof GstCommand)) throw new Error('the last command is no GStreamer pipeline');
  return last;
}

/** Frames a second from the first to the last, which leaves out starting up. */
async function speedOf(sequence: Sequence, script: Script): Promise<number | Finding[]> {
  const run = await sequence.run(() => pipelineOf(sequence).race());
  if (Array.isArray(run)) return run;
  const { trace } = run;
  const buffers = buffersOf(trackOf(trace, observe(script)));
  const elapsedMs = (buffers.at(-1)?.arrivedMs ?? 0) - (buffers[0]?.arrivedMs ?? 0);
  const ending = endFindings(trace, {});
  if (ending.length > 0) return ending;
  return buffers.length >= 10 && elapsedMs > 0
    ? (1000 * (buffers.length - 1)) / elapsedMs
    : nothingToCheck(`throughput takes 10 frames, and ${buffers.length} came`);
}

async function throughputOutcome(scenario: Scenario, main: Sequence, rival: Script, other: Sequence): Promise<Outcome> {
  const expected = scenario.expect.throughput?.['at-least'] ?? 1;
  let ours = 0;
  let theirs = 0;
  for (let round = 0; round < THROUGHPUT_ROUNDS.most; round++) {
    if (round >= THROUGHPUT_ROUNDS.least && ours >= expected * theirs) break;
    const own = await speedOf(main, scenario.script);
    const others = await speedOf(other, rival);
    if (typeof own !== 'number') return judged(own);
    if (typeof others !== 'number') return judged(prefixed(OTHER, others));
    [ours, theirs] = [Math.max(ours, own), Math.max(theirs, others)];
  }
  const actual = Number((ours / theirs).toPrecision(3));
  const message = `${ours.toFixed(0)} frames a second are ${actual} times the other pipeline's ${theirs.toFixed(0)}, and should be at least ${expected} times`;
  const findings: Finding[] = ours >= expected * theirs ? [] : [{ kind: 'too-slow', message, expected, actual }];
  return judged(findings, { metrics: { throughputRatio: actual } });
}

/** Builds, runs and judges the pipeline anew in each cycle, and stops at the first that fails. */
async function runCycles(scenario: Scenario, main: Sequence, judge: Judge): Promise<Outcome & { run?: Run }> {
  const limits = scenario.cycles && scenario.expect.growth;
  const { count = 1, 'warm-up': warmUp = limits ? 1 : 0 } = scenario.cycles ?? {};
  const measure = async (): Promise<Resources | undefined> => (await pipelineOf(main).engine.run(MEASURE)).samples[0];
  let warm: Resources | undefined;
  for (let cycle = 0; ; cycle++) {
    if (limits && cycle === warmUp) warm = await measure();
    const result = await main.run();
    const run = Array.isArray(result) ? undefined : result;
    const findings = Array.isArray(result) ? result : await judge.findingsOf(result);
    if (findings.length > 0) return { ...judged(cycle > 0 ? prefixed(`cycle ${cycle + 1}`, findings) : findings), run };
    if (cycle + 1 < warmUp + count) continue;
    const last = limits && (await measure());
    const metrics = warm && last && { heapGrowthBytes: last.heapBytes - warm.heapBytes };
    return { ...judged(growthFindings(limits, warm, last), { metrics }), run };
  }
}

export async function runScenario(scenario: Scenario, context: CaseContext): Promise<Outcome> {
  const { script, sameAs, rival } = scenario;
  const workspace = new Workspace(context, scenario.place.file);
  const prepare = (one: Script): Promise<Sequence> => Sequence.prepare(context, scenario, one, workspace);
  const main = await prepare(script);
  const judge = new Judge(context, scenario, workspace);
  const { run, findings, metrics } = await runCycles(scenario, main, judge);
  if (run && sameAs && findings.length === 0)
    findings.push(...(await sameAsFindings(scenario, judge, run, sameAs, await prepare(sameAs))));
  const race =
    rival && findings.length === 0 ? await throughputOutcome(scenario, main, rival, await prepare(rival)) : undefined;
  findings.push(...(race?.findings ?? []));
  if (findings.length > 0) context.attach('pipeline.txt', 'text/plain', `${main.text}\n`);
  const engine = main.last instanceof GstCommand ? main.last.engine : context.engine;
  if (findings.length > 0 && engine !== context.engine && engine.output)
    context.attach('scenario-output.log', 'text/plain', engine.output);
  const distinct = [...new Map(findings.map((finding) => [finding.message, finding])).values()];
  if (!run) return judged(distinct);
  const { trace } = run;
  const output = mainOutputOf(run, script);
  const tracks = output ? [output.track] : Object.values(trace.tracks);
  const frames = Math.max(0, ...tracks.map((track) => buffersOf(track).length));
  const decoded = Object.fromEntries(run.outputs.map(({ name, track }) => [name, track]));
  return judged(distinct, {
    metrics: { frames, fps: frames / trace.seconds, ...metrics, ...race?.metrics },
    outputHash: outputHashOf([{ ...trace, tracks: { ...trace.tracks, ...decoded } }]),
  });
}
