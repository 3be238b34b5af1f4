// Holds one trace against a scenario, asking engines for the answers that arithmetic cannot give.

import { errorsOf } from '../../../src/checks/ending.ts';
import type { ExpectedFrame } from '../../../src/checks/frames.ts';
import type { CaseContext } from '../../../src/engine/case-context.ts';
import { identifyBitstream } from '../../../src/engine/streams/bitstream.ts';
import { CODECS } from '../../../src/model/codec.ts';
import type { Finding } from '../../../src/model/finding.ts';
import { type Trace, trackOf } from '../../../src/model/trace.ts';
import { planDecode } from '../../../src/plans/decode/decode.ts';
import { InputError } from '../../../src/system/errors.ts';
import { errorAt } from './errors.ts';
import type { FedFrame } from './feed.ts';
import { END, type Scenario } from './load.ts';
import { emptyTrack, mainOutputOf, type Run } from './outputs.ts';
import { factoryOn } from './prepare.ts';
import {
  boundsFindings,
  emptinessFindings,
  endFindings,
  growthFindings,
  usesFindings,
  waitFindings,
} from './run-checks.ts';
import type { TrackExpectation } from './schema.ts';
import { isRestart, observe, type Script, WARM } from './script.ts';
import { nothingToCheck, type Seen, sinceEpoch, trackFindings } from './track-checks.ts';
import type { Workspace } from './workspace.ts';

export function prefixed(prefix: string, findings: readonly Finding[]): Finding[] {
  return findings.map((finding) => ({ ...finding, message: `${prefix}: ${finding.message}` }));
}

export class Judge {
  readonly #context: CaseContext;
  readonly #scenario: Scenario;
  readonly #workspace: Workspace;
  readonly #answers = new Map<string, ExpectedFrame[]>();

  constructor(context: CaseContext, scenario: Scenario, workspace: Workspace) {
    this.#workspace = workspace;
    this.#context = context;
    this.#scenario = scenario;
  }

  async findingsOf(run: Run): Promise<Finding[]> {
    const { expect, main, tracks, script } = this.#scenario;
    const { trace } = run;
    const ending = endFindings(trace, expect);
    const findings = [...run.findings, ...ending];
    if (ending.length > 0) return findings;
    findings.push(...(expect.error ? [] : waitFindings(trace, script.steps)));
    findings.push(...usesFindings(trace, expect.uses?.map((name) => factoryOn(this.#context, name)) ?? []));
    const mainName = this.mainNameOf(run, script);
    const stated: [string, TrackExpectation][] = Object.entries(tracks);
    if (main && mainName) stated.unshift([mainName, main]);
    for (const [name, wanted] of stated) {
      const found = await this.#trackFindings(this.seenAt(run, name, script, wanted), wanted);
      findings.push(...(name === mainName ? found : prefixed(`at ${name}`, found)));
    }
    const judged = stated.map(([name]) => name);
    if (!expect.error && !script.stops) findings.push(...emptinessFindings(run, judged, script.steps.length > 2));
    findings.push(...(await this.#propertyFindings(trace)));
    if (script.steps.some((step) => step.do === 'sample' && step.label === WARM)) {
      const [warm, end] = [WARM, END].map((label) => trace.samples.findLast((sample) => sample.label === label));
      findings.push(...growthFindings(expect.growth, warm, end));
    }
    return findings;
  }

  /** Undefined for a pipeline with nothing to look at. */
  mainNameOf(run: Run, script: Script): string | undefined {
    return mainOutputOf(run, script)?.name ?? (script.pads.length > 0 ? observe(script) : undefined);
  }

  /** Only the part that `wanted` is about, of a run of the scenario's own script or another. */
  seenAt(run: Run, name: string, script: Script, wanted: TrackExpectation = {}): Seen {
    const output = run.outputs.find((one) => one.name === name);
    // ffmpeg's packets of audio are no frames.
    if (script.ffmpeg && output?.isVideo === false) return { track: emptyTrack() };
    const seen: Seen = output ?? { track: trackOf(run.trace, name) };
    if (wanted.since !== 'restart') return seen;
    // A file does not tell where a restart was.
    return { track: sinceEpoch(seen.buffers ?? seen.track, script.steps.filter(isRestart).length) };
  }

  async #trackFindings(seen: Seen, wanted: TrackExpectation): Promise<Finding[]> {
    const { track } = seen;
    const { fed } = this.#scenario.script;
    const frames: ExpectedFrame[][] = [];
    if (wanted.pixels) frames.push(await this.#drawn(fed));
    if (wanted.decoded) {
      const decoded: ExpectedFrame[] = [];
      for (const file of [wanted.decoded].flat()) decoded.push(...(await this.#decoded(file)));
      frames.push(decoded);
    }
    const findings = trackFindings(seen, wanted, { fed, frames });
    if (wanted.caps && track.caps.length === 0 && findings.length === 0) return nothingToCheck('no caps came');
    for (const caps of track.caps) findings.push(...(await this.#capsFindings('the caps', caps, wanted.caps)));
    return findings;
  }

  async #capsFindings(subject: string, actual: string, expected: string | undefined): Promise<Finding[]> {
    if (expected === undefined) return [];
    if (['', 'EMPTY'].includes(actual)) return nothingToCheck(`${subject} are empty`);
    const { target, engine, oracle } = this.#context;
    if (await (target.framework === 'gstreamer' ? engine : oracle).call('gstCapsAreSubset', [actual, expected]))
      return [];
    return [
      { kind: 'caps-wrong', message: `${subject} are ${actual}, which is not within ${expected}`, expected, actual },
    ];
  }

  async #propertyFindings({ samples }: Trace): Promise<Finding[]> {
    const findings: Finding[] = [];
    for (const [label, checks] of Object.entries(this.#scenario.script.checks)) {
      const values = samples.find((sample) => sample.label === label)?.properties;
      if (!values) return [...findings, ...nothingToCheck(`the pipeline failed before ${label}`)];
      for (const [path, bounds] of Object.entries(checks)) {
        const subject = `at ${label}, ${path}`;
        const actual = values[path] ?? '';
        const within = typeof bounds === 'string' ? undefined : bounds.within;
        findings.push(...boundsFindings(subject, actual, bounds));
        findings.push(...(await this.#capsFindings(subject, actual, within && (values[within] ?? within))));
      }
    }
    return findings;
  }

  async #remembered(key: string, work: () => Promise<Trace>): Promise<ExpectedFrame[]> {
    const frames = this.#answers.get(key) ?? trackOf(await work()).frames;
    this.#answers.set(key, frames);
    return frames;
  }

  /** The fed pictures, drawn again with no framework in between. */
  async #drawn(fed: readonly FedFrame[]): Promise<ExpectedFrame[]> {
    const count = 1 + fed.reduce((last, { index }) => Math.max(last, index), 0);
    const frames: ExpectedFrame[] = [];
    for (const { source, index } of fed) {
      const draw = (): Promise<Trace> => this.#context.oracle.run({ framework: 'none', source, count, observe: {} });
      frames.push(...(await this.#remembered(JSON.stringify(source), draw)).slice(index, index + 1));
    }
    return frames;
  }

  #decoded(location: string): Promise<ExpectedFrame[]> {
    const file = this.#workspace.toRead(this.#scenario.place, location);
    // Each cycle writes it anew.
    if (this.#workspace.isWritten(location)) this.#answers.delete(file);
    return this.#remembered(file, async () => {
      // GStreamer's demuxers link the first video track, and ffmpeg takes the file's default.
      const track = this.#scenario.script.ffmpeg ? undefined : 0;
      const bitstream = await identifyBitstream(this.#context.oracle, file, track);
      if (!CODECS[bitstream.codec].isBitExact)
        throw errorAt(this.#scenario.place, 'decoders of JPEG and MPEG-2 may differ; run the file itself with --suite');
      const [reference] = this.#context.references(bitstream.codec);
      if (!reference) throw new InputError(`${file}: there is no software decoder for it`);
      const trace = await reference.engine.run(planDecode(reference.target, bitstream));
      const doubt = errorsOf(trace)[0]?.text ?? (trackOf(trace).frames.length === 0 ? 'no frames' : undefined);
      if (doubt) throw new InputError(`${file}: damaged, or beyond the reference decoder: ${doubt}`);
      return trace;
    });
  }
}
