import { Engine } from '../engine/engine.ts';
import type { Stack } from '../model/stack.ts';
import type { Target } from '../model/target.ts';
import { messageOf } from '../system/errors.ts';
import { surveyFramework } from './survey.ts';

export const FRAMEWORKS = ['gstreamer', 'ffmpeg'] as const;

export interface Found {
  targets: Target[];
  /** Why something that might have been a target is none. */
  problems: string[];
}

/** A framework that is missing or crashes is a problem, and the other goes on. */
export async function softwareTargets(stack: Stack, freshRegistry = false): Promise<Found> {
  const problems: string[] = [];
  const found = await Promise.all(
    FRAMEWORKS.map(async (framework): Promise<Target[]> => {
      const engine = new Engine(stack, { freshRegistry: freshRegistry && framework === 'gstreamer' });
      try {
        return [
          { id: `sw-${framework}`, api: 'software', framework, stack, ...(await surveyFramework(engine, framework)) },
        ];
      } catch (error) {
        problems.push(`no sw-${framework} on the ${stack.id} stack: ${messageOf(error)}`);
        return [];
      } finally {
        await engine.stop();
      }
    }),
  );
  return { targets: found.flat(), problems };
}
