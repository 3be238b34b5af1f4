import { afterAll } from 'vitest';
import { Engine } from '../../src/engine/engine.ts';
import { SYSTEM_STACK } from '../../src/model/stack.ts';
import { softwareTargets } from '../../src/targets/software.ts';

/** An engine that is stopped after the file's tests. */
export function sharedEngine(stack = SYSTEM_STACK, options = {}) {
  const engine = new Engine(stack, options);
  afterAll(() => engine.stop());
  return engine;
}

export async function softwareTarget(framework, stack = SYSTEM_STACK) {
  const { targets, problems } = await softwareTargets(stack);
  const target = targets.find((found) => found.framework === framework);
  if (!target) throw new Error(problems.join('\n'));
  return target;
}
