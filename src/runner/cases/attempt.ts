import { outputHashOf } from '../../checks/output-hash.ts';
import type { Rig } from '../../engine/case-context.ts';
import { EngineFailure } from '../../engine/engine.ts';
import type { Suite } from '../../engine/suite.ts';
import type { Case } from '../../model/case.ts';
import type { Plan } from '../../model/plan.ts';
import { type Artifact, type Outcome, unsupported } from '../../model/result.ts';
import type { Trace } from '../../model/trace.ts';
import { Unsupported } from '../../plans/unsupported.ts';
import { InputError, messageOf } from '../../system/errors.ts';
import { onDevice } from '../../targets/guard/guard.ts';
import type { Bench } from './case-runner.ts';

export interface Attempt extends Outcome {
  seconds: number;
  artifacts: Artifact[];
  /** What the target's engine ran, in order. */
  runs: { plan: Plan; trace?: Trace }[];
}

export function outcomeOfError(error: unknown): Outcome {
  const message = messageOf(error);
  if (error instanceof Unsupported) return unsupported(message);
  if (error instanceof EngineFailure) return { status: error.status, findings: [{ kind: error.status, message }] };
  return {
    status: 'error',
    findings: [{ kind: error instanceof InputError ? 'bad-input' : 'harness-error', message }],
  };
}

function attachError(rig: Rig, error: unknown): void {
  if (error instanceof EngineFailure && error.output) rig.attach('engine-output.log', 'text/plain', error.output);
  if (error instanceof Error && outcomeOfError(error).findings[0]?.kind === 'harness-error')
    rig.attach('harness-error.log', 'text/plain', error.stack ?? error.message);
}

function describeHang(rig: Rig, { backtraces }: Bench, failure: EngineFailure): void {
  if (!backtraces) return;
  rig.attach('backtraces.log', 'text/plain', backtraces.all);
  failure.message = [failure.message, ...backtraces.stuck].join('\n');
}

function speedOf(traces: readonly Trace[]): Record<string, number> {
  const countOf = (trace: Trace): number =>
    Math.max(0, ...Object.values(trace.tracks).map(({ frames, packets }) => frames.length || packets.length));
  const frames = traces.reduce((sum, trace) => sum + countOf(trace), 0);
  const seconds = traces.reduce((sum, trace) => sum + trace.seconds, 0);
  return frames > 0 ? { frames, fps: frames / seconds } : {};
}

/** Runs a case once. It does not throw: whatever goes wrong is a status. */
export async function attemptCase<Kind extends Case>(
  bench: Bench,
  suite: Suite<Kind>,
  kase: Kind,
  keepsArtifacts = true,
): Promise<Attempt> {
  const [artifacts, runs, traces]: [Artifact[], Attempt['runs'], Trace[]] = [[], [], []];
  let seconds = 0;
  const run = async (rig: Rig): Promise<Outcome> => {
    const start = performance.now();
    bench.backtraces = undefined;
    bench.engine.onPlan = (plan, trace) => {
      runs.push({ plan, trace });
      if (trace) traces.push(trace);
    };
    try {
      const outcome = await suite.run(kase, rig);
      if (outcome.status === 'fail' && rig.engine.output)
        rig.attach('engine-output.log', 'text/plain', rig.engine.output);
      if (traces.length === 0) return outcome;
      return {
        ...outcome,
        metrics: { ...speedOf(traces), ...outcome.metrics },
        outputHash: outcome.outputHash ?? outputHashOf(traces),
      };
    } catch (error) {
      attachError(rig, error);
      if (error instanceof EngineFailure && error.status === 'timeout') describeHang(rig, bench, error);
      return outcomeOfError(error);
    } finally {
      bench.engine.onPlan = undefined;
      seconds = (performance.now() - start) / 1000;
    }
  };
  const { stateFolder, deviceConcurrency: concurrency } = bench.settings;
  const outcome = await bench
    .withRig(kase, keepsArtifacts ? artifacts : undefined, (rig) =>
      onDevice(rig, { stateFolder, concurrency }, () => run(rig)),
    )
    .catch(outcomeOfError);
  return { ...outcome, seconds, artifacts, runs };
}
