import { outputHashOf } from '../../checks/output-hash.ts';
import type { CaseContext } from '../../engine/case-context.ts';
import { EngineFailure } from '../../engine/engine.ts';
import type { PreparedCase, Suite } from '../../engine/suite.ts';
import type { Case } from '../../model/case.ts';
import type { Plan } from '../../model/plan.ts';
import { type Artifact, type Outcome, unsupported } from '../../model/result.ts';
import { type Trace, videoDevicesOf } from '../../model/trace.ts';
import { Unsupported } from '../../plans/unsupported.ts';
import { sum } from '../../system/collections.ts';
import { InputError, messageOf } from '../../system/errors.ts';
import { cachePath } from '../../system/paths.ts';
import { isDeviceLost, onDevice } from '../../targets/guard/guard.ts';
import type { CaseRunner } from './case-runner.ts';
import { allowingForFullDisk } from './full-disk.ts';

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

function attachError(context: CaseContext, error: unknown): void {
  if (error instanceof EngineFailure && error.output) context.attach('engine-output.log', 'text/plain', error.output);
  if (error instanceof Error && outcomeOfError(error).findings[0]?.kind === 'harness-error')
    context.attach('harness-error.log', 'text/plain', error.stack ?? error.message);
}

function describeHang(context: CaseContext, { backtraces }: CaseRunner, failure: EngineFailure): void {
  if (!backtraces) return;
  context.attach('backtraces.log', 'text/plain', backtraces.all);
  failure.message = [failure.message, ...backtraces.stuck].join('\n');
}

function speedOf(traces: readonly Trace[]): Record<string, number> {
  const countOf = (trace: Trace): number =>
    Math.max(0, ...Object.values(trace.tracks).map(({ frames, packets }) => frames.length || packets.length));
  const frames = sum(traces.map(countOf));
  const seconds = sum(traces.map((trace) => trace.seconds));
  return frames > 0 ? { frames, fps: frames / seconds } : {};
}

/** What goes wrong here is thrown when the case is run, and judged like any other error. */
async function prepared<Kind extends Case>(
  suite: Suite<Kind>,
  testCase: Kind,
  context: CaseContext,
): Promise<PreparedCase> {
  if (!suite.prepare) return (onDevice) => suite.run(testCase, onDevice);
  return suite.prepare(testCase, context).catch((error: unknown) => () => Promise.reject(error));
}

/** What sets one attempt apart from the others of a run. */
export type AttemptTerms = Partial<Pick<CaseContext, 'options' | 'precedents'>>;

/** Runs a case once. It does not throw: whatever goes wrong is a status. */
export async function attemptCase<Kind extends Case>(
  runner: CaseRunner,
  suite: Suite<Kind>,
  testCase: Kind,
  keepsArtifacts = true,
  terms: AttemptTerms = {},
): Promise<Attempt> {
  const artifacts: Artifact[] = [];
  const runs: Attempt['runs'] = [];
  const traces: Trace[] = [];
  let seconds = 0;
  const run = async (rest: PreparedCase, context: CaseContext): Promise<Outcome> => {
    const start = performance.now();
    runner.backtraces = undefined;
    runner.engine.onPlan = (plan, trace) => {
      runs.push({ plan, trace });
      if (trace) traces.push(trace);
    };
    try {
      const outcome = await rest(context);
      if (outcome.status === 'fail' && context.engine.output)
        context.attach('engine-output.log', 'text/plain', context.engine.output);
      if (traces.length === 0) return outcome;
      return {
        ...outcome,
        metrics: { ...speedOf(traces), ...outcome.metrics },
        outputHash: outcome.outputHash ?? outputHashOf(traces),
        videoDevices: videoDevicesOf(traces),
      };
    } catch (error) {
      attachError(context, error);
      if (error instanceof EngineFailure && error.status === 'timeout') describeHang(context, runner, error);
      return outcomeOfError(error);
    } finally {
      runner.engine.onPlan = undefined;
      seconds += (performance.now() - start) / 1000;
    }
  };
  const { stateFolder, deviceConcurrency: concurrency } = runner.settings;
  const guarded = async (usual: CaseContext): Promise<Outcome> => {
    const context = { ...usual, ...terms };
    const start = performance.now();
    const isHopeless = isDeviceLost(context, stateFolder);
    const rest = await prepared(isHopeless ? { ...suite, prepare: undefined } : suite, testCase, context);
    seconds = (performance.now() - start) / 1000;
    return onDevice(context, { stateFolder, concurrency }, async (inTurn) =>
      allowingForFullDisk(await run(rest, inTurn), [stateFolder, cachePath()]),
    );
  };
  const outcome = await runner
    .withContext(testCase, keepsArtifacts ? artifacts : undefined, guarded)
    .catch(outcomeOfError);
  return { ...outcome, seconds, artifacts, runs };
}
