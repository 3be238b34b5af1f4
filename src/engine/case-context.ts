import type { Codec } from '../model/codec.ts';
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
  tolerances: Config['tolerances'];
}

/** A target with its running engine. */
export interface TargetEngine {
  target: Target;
  engine: Engine;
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
  /** A folder for coded files, removed when the case ends. */
  scratch(): string;
  /** Stores an artifact with the result, within the run's budget. Returns whether it did. */
  attach(name: string, mediaType: string, content: string | Uint8Array): boolean;
}
