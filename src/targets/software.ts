import { Engine } from '../engine/engine.ts';
import { surveyFramework } from '../engine/survey.ts';
import { LINKED_FRAMEWORKS, type LinkedFramework } from '../model/framework.ts';
import type { Stack } from '../model/stack.ts';
import type { Target } from '../model/target.ts';
import { messageOf } from '../system/errors.ts';

export interface Found {
  targets: Target[];
  /** Why something that might have been a target is none. */
  problems: string[];
}

/** OpenGL elements need no display and take no GPU. Before 1.24 they can only be given EGL's first device, which Mesa then drives in software. */
function withHeadlessGl(stack: Stack, version: string): Stack {
  if (process.env.GST_GL_WINDOW !== undefined) return stack;
  const window: Record<string, string> = version.startsWith('1.22.')
    ? { GST_GL_WINDOW: 'egl-device', MESA_LOADER_DRIVER_OVERRIDE: 'kms_swrast' }
    : { GST_GL_WINDOW: 'surfaceless', LIBGL_ALWAYS_SOFTWARE: '1' };
  return { ...stack, env: { GST_GL_PLATFORM: 'egl', ...window, ...stack.env } };
}

export async function softwareTarget(engine: Engine, framework: LinkedFramework): Promise<Target> {
  const survey = await surveyFramework(engine, framework);
  const { gstreamer } = survey.versions;
  const stack = gstreamer ? withHeadlessGl(engine.stack, gstreamer) : engine.stack;
  return { id: `sw-${framework}`, api: 'software', framework, stack, ...survey };
}

/** A framework that is missing or crashes is a problem, and the other goes on. */
export async function softwareTargets(stack: Stack): Promise<Found> {
  const problems: string[] = [];
  const found = await Promise.all(
    LINKED_FRAMEWORKS.map(async (framework): Promise<Target[]> => {
      const engine = new Engine(stack);
      try {
        return [await softwareTarget(engine, framework)];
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
