import type { Codec } from '../model/codec.ts';
import type { Finding } from '../model/finding.ts';
import type { LinkedFramework } from '../model/framework.ts';
import type { Stack } from '../model/stack.ts';
import type { Target } from '../model/target.ts';
import type { Config } from '../system/config/config.ts';
import type { Engine } from './engine.ts';

export interface CaseOptions {
  timeoutMs: number;
  /** Recompute published MD5s rather than use manifests. */
  strict: boolean;
  tryUnsupported: boolean;
  /** Only the status is wanted, so a mismatch is not worth explaining. */
  statusOnly?: boolean;
  /** An earlier attempt at the case failed, so the target's config has been checked as a cause. */
  hasFailed?: boolean;
  tolerances: Config['tolerances'];
}

/** A target with its running engine. */
export interface TargetEngine {
  target: Target;
  engine: Engine;
}

/** How a target's earlier failures bear on the evidence that one more is worth. */
export interface Precedents {
  /** Whether some way of failing has had its share of evidence. */
  readonly areMany: boolean;
  /** Whether a failure with these findings can go without. */
  cover(findings: readonly Finding[]): boolean;
  /** A failure was given all its evidence. */
  noteExplained(findings: readonly Finding[]): void;
  /** A failure went without. `wasRepeated`: the pipeline ran once more on the way, and failed exactly as before. */
  noteShortened(wasRepeated: boolean): void;
}

/** Everything that one attempt at one case may use. */
export interface CaseContext extends TargetEngine {
  options: CaseOptions;
  /** An engine on the reference stack, which the references share. Its failures are the harness's errors. */
  oracle: Engine;
  /** Software decoders on the reference stack that offer the codec, those that share no code with the target first. */
  references(codec: Codec): TargetEngine[];
  /** A framework's software target on the reference stack. */
  software(framework: LinkedFramework): TargetEngine | undefined;
  /** One more engine, by default on the target's stack, that ends with the case. */
  extraEngine(stack?: Stack): Engine;
  /** A second engine on the target's stack, kept from case to case. Only a target that has failed often has one. */
  standby?: Engine;
  /** Absent where each failure needs all its evidence. */
  precedents?: Precedents;
  /** Present while the case has its turn on a GPU. See `offDevice`. */
  lendDevice?<Value>(work: () => Promise<Value>): Promise<Value>;
  /** A folder for coded files, removed when the case ends. */
  scratch(): string;
  /** Stores an artifact with the result, within the run's budget. Returns whether it did. */
  attach(name: string, mediaType: string, content: string | Uint8Array): boolean;
}

/** For work that leaves the target alone. If it is slow, another case has the GPU meanwhile. */
export function offDevice<Value>({ lendDevice }: CaseContext, work: () => Promise<Value>): Promise<Value> {
  return lendDevice ? lendDevice(work) : work();
}
