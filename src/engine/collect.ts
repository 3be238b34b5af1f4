import type { Picture } from '../model/picture.ts';
import type { Plan } from '../model/plan.ts';
import type { Trace } from '../model/trace.ts';
import type { Engine } from './engine.ts';

/** For a plan that sends its pictures, where they are few and small. */
export async function collectPictures(engine: Engine, plan: Plan): Promise<{ trace: Trace; pictures: Picture[] }> {
  const pictures: Picture[] = [];
  return { trace: await engine.run(plan, { onPicture: (picture) => pictures.push(picture) > 0 }), pictures };
}
