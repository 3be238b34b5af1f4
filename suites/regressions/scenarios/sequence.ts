// A scenario's commands, run one after another.
import fs from 'node:fs';
import type { CaseContext } from '../../../src/engine/case-context.ts';
import type { Finding } from '../../../src/model/finding.ts';
import { FRAMEWORKS } from '../../../src/model/framework.ts';
import { Unsupported } from '../../../src/plans/unsupported.ts';
import { hashFile } from '../../../src/system/file-hash.ts';
import { errorAt } from './errors.ts';
import { FfmpegCommand } from './ffmpeg/run.ts';
import { prefixed } from './judge.ts';
import type { Scenario } from './load.ts';
import type { PreparedCommand, Run } from './outputs.ts';
import { GstCommand } from './prepare.ts';
import { emptinessFindings, endFindings } from './run-checks.ts';
import { frameworkOf, type Script } from './script.ts';
import type { Comparison } from './shell/commands.ts';
import type { Workspace } from './workspace.ts';

type Step = () => Promise<Finding[]> | Finding[];

/** A command of the other framework runs in software, on the reference stack. */
function contextFor(context: CaseContext, script: Script): CaseContext {
  const framework = frameworkOf(script);
  if (framework === context.target.framework) return context;
  const software = context.software(framework);
  if (!software)
    throw new Unsupported(`the reference stack has no ${FRAMEWORKS[framework].label}, which a command needs`);
  return { ...context, ...software };
}

async function prepare(
  given: CaseContext,
  scenario: Scenario,
  script: Script,
  workspace: Workspace,
): Promise<PreparedCommand> {
  const context = contextFor(given, script);
  return script.ffmpeg
    ? new FfmpegCommand(context, scenario, script, script.ffmpeg, workspace)
    : GstCommand.prepare(context, scenario, script, workspace);
}

function comparisonFindings({ files }: Comparison, { place }: Script, workspace: Workspace): Finding[] {
  const [first, second] = files.map((location) => {
    const file = workspace.toRead(place, location);
    if (!fs.existsSync(file)) throw errorAt(place, `no command wrote ${location}, which is to be compared`);
    return { hash: hashFile(file, 'sha256'), bytes: fs.statSync(file).size };
  });
  if (first?.hash === second?.hash) return [];
  const sizes = first?.bytes === second?.bytes ? '' : `; they have ${first?.bytes} and ${second?.bytes} bytes`;
  return [{ kind: 'bytes-differ', message: `${files.join(' and ')} differ${sizes}` }];
}

export class Sequence {
  /** The one that the expectations are about. */
  readonly last: PreparedCommand;
  readonly text: string;
  readonly #before: Step[];
  readonly #after: Step[];

  /** All are prepared before any runs, so that a mistake in the last shows at once. */
  static async prepare(
    context: CaseContext,
    scenario: Scenario,
    script: Script,
    workspace: Workspace,
  ): Promise<Sequence> {
    const compare =
      (comparison: Comparison): Step =>
      () =>
        comparisonFindings(comparison, script, workspace);
    const before: Step[] = [];
    const texts: string[] = [];
    for (const [index, earlier] of script.before.entries()) {
      if ('files' in earlier) {
        before.push(compare(earlier));
        continue;
      }
      const command = await prepare(context, scenario, earlier, workspace);
      texts.push(command.text);
      before.push(async () => {
        const run = await command.run();
        const findings = [...run.findings, ...endFindings(run.trace, {})];
        return prefixed(`command ${index + 1}`, findings.length > 0 ? findings : emptinessFindings(run, []));
      });
    }
    const last = await prepare(context, scenario, script, workspace);
    return new Sequence(last, [...texts, last.text].join('\n'), before, script.after.map(compare));
  }

  private constructor(last: PreparedCommand, text: string, before: Step[], after: Step[]) {
    this.last = last;
    this.text = text;
    this.#before = before;
    this.#after = after;
  }

  /** The last command's run, or the findings of an earlier one that failed. */
  async run(runLast = (): Promise<Run> => this.last.run()): Promise<Run | Finding[]> {
    for (const step of this.#before) {
      const findings = await step();
      if (findings.length > 0) return findings;
    }
    const run = await runLast();
    if (run.trace.ending === 'complete') for (const step of this.#after) run.findings.push(...(await step()));
    return run;
  }
}
