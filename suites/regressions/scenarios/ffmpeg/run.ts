// suites/regressions/scenarios/ffmpeg: running an ffmpeg command on a target, and reading what it did.
import path from 'node:path';
import type { CaseContext } from '../../../../src/engine/case-context.ts';
import type { Finding } from '../../../../src/model/finding.ts';
import type { FfmpegProgramPlan } from '../../../../src/model/plan.ts';
import type { Trace } from '../../../../src/model/trace.ts';
import { Unsupported } from '../../../../src/plans/unsupported.ts';
import { shellLine } from '../../../../src/system/shell.ts';
import { capabilitiesFor } from '../../../../src/targets/support/support.ts';
import { errorAt } from '../errors.ts';
import type { Scenario } from '../load.ts';
import { engineTimeoutMs, interestIn, type PreparedCommand, type Run } from '../outputs.ts';
import { requireDecodable, streamsIn } from '../placement.ts';
import type { Script } from '../script.ts';
import { millisecondsOf } from '../values.ts';
import { removeFilesAt, type Workspace } from '../workspace.ts';
import { type Arguments, codecOf, formatArguments } from './arguments.ts';
import { errorsIn, fallbackFindings, limitIn, mistakeIn, unusedOptionsIn } from './blame.ts';
import { type Capture, captureOutput } from './capture.ts';
import { type LineFiles, locateFiles, outputLocation, pointAtInputs, pointIntoWorkspace } from './files.ts';
import { decodesInHardware, hardwareCodecOf } from './hardware.ts';
import type { FfmpegLine } from './line.ts';
import { endOfLog, type FfmpegLog, readLog } from './log.ts';
import { readOutput } from './read-output.ts';
import { translate } from './translate.ts';

const LOG = 'frameproof-ffmpeg.log';

export class FfmpegCommand implements PreparedCommand {
  readonly text: string;
  readonly #context: CaseContext;
  readonly #scenario: Scenario;
  readonly #script: Script;
  readonly #line: FfmpegLine;
  readonly #workspace: Workspace;
  readonly #files: LineFiles;
  /** In the target's terms, with the line's own outputs. */
  readonly #args: Arguments;
  readonly #replaced: string[];

  constructor(context: CaseContext, scenario: Scenario, script: Script, line: FfmpegLine, workspace: Workspace) {
    const { args, replaced } = line.usesHardware
      ? translate(line, context.target)
      : { args: structuredClone(line), replaced: [] };
    this.#context = context;
    this.#scenario = scenario;
    this.#script = script;
    this.#line = line;
    this.#workspace = workspace;
    this.#files = locateFiles(line, script.place, workspace);
    this.#args = args;
    this.#replaced = replaced;
    pointAtInputs(args, this.#files);
    this.text = shellLine(['ffmpeg', ...formatArguments(args)]);
  }

  async run(): Promise<Run> {
    const inputFormat = await this.#requireCapabilities();
    const { plan, captures } = this.#plan(inputFormat);
    const logFile = path.join(plan.folder, LOG);
    for (const file of [logFile, ...this.#files.outputs, ...captures.map((capture) => capture.file)])
      if (file && !this.#files.inputs.includes(file)) removeFilesAt(file);
    const trace = await this.#context.engine.run(plan, { timeoutMs: engineTimeoutMs(plan) });
    const log = await readLog(logFile);
    const run: Run = { trace, outputs: [], findings: await this.#blame(trace, log) };
    if (run.findings.length > 0 || (trace.ending !== 'complete' && !this.#expectedError()))
      this.#context.attach('ffmpeg-debug.log', 'text/plain', endOfLog(logFile));
    if (trace.ending !== 'complete' && !this.#expectedError()) return run;
    for (const [index, capture] of captures.entries()) {
      const name = this.#script.outlets[index]?.name ?? '';
      const label = `the output ${this.#line.outputs[index]?.url}`;
      const streams = log.outputs.filter(({ file }) => file === index);
      const logged = { name, label, muxer: log.muxers[index] ?? '', streams };
      const { output, findings } = await readOutput(
        this.#context,
        logged,
        capture,
        interestIn(this.#scenario, this.#script, name),
      );
      trace.tracks[name] = output.track;
      run.outputs.push(output);
      if (trace.ending === 'complete') run.findings.push(...findings);
    }
    return run;
  }

  #expectedError(): string | true | undefined {
    return this.#script.isLast ? this.#scenario.expect.error : undefined;
  }

  /** Gives the pixel format of what is decoded in hardware. */
  async #requireCapabilities(): Promise<string | undefined> {
    const context = this.#context;
    if (!this.#line.usesHardware) return undefined;
    for (const output of context.options.tryUnsupported ? [] : this.#args.outputs) {
      const codec = hardwareCodecOf(codecOf(output))?.codec;
      const found = codec && capabilitiesFor(context.target, 'encode', codec);
      if (typeof found === 'string') throw new Unsupported(found);
    }
    const decoded = this.#args.inputs.flatMap(
      (input, index) => (decodesInHardware(input) && this.#files.inputs[index]) || [],
    );
    const streams = await streamsIn(context, decoded);
    if (decoded.length > 0) requireDecodable(context, this.#scenario, streams);
    return streams[0]?.shapes[0]?.format;
  }

  #plan(inputFormat: string | undefined): { plan: FfmpegProgramPlan; captures: Capture[] } {
    const { folder } = this.#workspace;
    const { inputs, outputs, stdin, stdout } = this.#files;
    const script = this.#script;
    const args = structuredClone(this.#args);
    pointIntoWorkspace(args, this.#files, this.#workspace);
    const captures = args.outputs.map((output, index) => {
      const original = this.#line.outputs[index];
      const location = original && outputLocation(this.#line, original);
      return captureOutput(args, output, {
        interest: interestIn(this.#scenario, script, script.outlets[index]?.name ?? ''),
        file: outputs[index],
        spareFile: path.join(folder, `frameproof-capture-${index + 1}`),
        isReadLater: location !== undefined && script.readLater.includes(path.normalize(location)),
        device: this.#line.usesHardware ? this.#context.target.avDevice?.type : undefined,
        inputFormat,
      });
    });
    const deadline = script.isLast ? this.#scenario.expect['ends-within'] : undefined;
    const standsAlone = stdin === undefined && !inputs.some((file) => file?.startsWith(folder));
    const plan: FfmpegProgramPlan = {
      framework: 'ffmpeg-program',
      args: formatArguments(args),
      env: script.env,
      folder,
      stdin,
      stdout,
      log: LOG,
      deadlineMs: deadline ? millisecondsOf(deadline) : undefined,
      plainArgs: standsAlone ? formatArguments(this.#args) : undefined,
    };
    return { plan, captures };
  }

  /** Those that went unused because a codec was replaced. An encoder that this FFmpeg has can say which it would have taken. */
  async #lostOptions(log: FfmpegLog): Promise<string[]> {
    const unused = unusedOptionsIn(log);
    const codecs = this.#replaced.filter(hardwareCodecOf);
    if (unused.length === 0 || codecs.length === 0) return [];
    const { oracle } = this.#context;
    const { encoders } = await oracle.call('avComponents');
    const taken: string[] = [];
    for (const name of codecs) {
      const isEncoder = this.#line.outputs.some((output) => codecOf(output) === name);
      if (!isEncoder || !encoders.some((encoder) => encoder.name === name)) return unused;
      taken.push(...Object.keys((await oracle.call('avDescribe', { kind: 'encoder', name })).options));
    }
    return unused.filter((option) => taken.includes(option));
  }

  /** Puts the log's errors into the trace. Throws where the target is not at fault. */
  async #blame(trace: Trace, log: FfmpegLog): Promise<Finding[]> {
    if (trace.ending === 'stalled') return [];
    const { target, options } = this.#context;
    const hasGivenUp = trace.ending === 'error';
    const errors = errorsIn(log, hasGivenUp);
    const type = this.#line.usesHardware ? target.avDevice?.type : undefined;
    const isUnable = this.#scenario.hardware === 'unable';
    // Software that takes over does so after an error.
    const counted = errors.filter(({ text }) => !(isUnable && /^Failed setup for format|not support/.test(text)));
    trace.messages.unshift(...counted.map((error) => ({ level: 'error' as const, ...error })));
    if (counted.length > 0) trace.ending = 'error';
    const isComplete = trace.ending === 'complete';
    const fallback = type && !isUnable ? fallbackFindings(this.#args, log, type, isComplete) : [];
    const limit = type && (!isComplete || fallback.length > 0) ? limitIn(this.#args, log, target) : undefined;
    if (limit && !options.tryUnsupported && typeof this.#expectedError() !== 'string') throw new Unsupported(limit);
    const mistake =
      hasGivenUp && fallback.length === 0 ? mistakeIn(log, this.#expectedError() !== undefined) : undefined;
    const replaced = [...new Set(this.#replaced)].join(', ');
    const [unused] = await this.#lostOptions(log);
    const untranslatable = mistake ?? (unused && `nothing takes the option -${unused}`);
    if (untranslatable && replaced)
      throw new Unsupported(`with ${type} in the place of ${replaced}: ${untranslatable}`);
    if (mistake)
      throw errorAt(this.#script.place, `FFmpeg ${target.versions.ffmpeg} does not take the line: ${mistake}`);
    return fallback;
  }
}
