import type { Picture } from '../model/picture.ts';
import type { Plan } from '../model/plan.ts';
import type { Trace } from '../model/trace.ts';

export interface Exchange {
  /** Takes the frames of `Observation.send`. The engine waits for it; `false` ends the plan. */
  onPicture?(picture: Picture, index: number, track: string): Promise<boolean> | boolean;
  /** Gives the pictures of a `supplied` source. */
  supply?: AsyncIterator<Picture>;
}

export interface Engine {
  run(plan: Plan, exchange?: Exchange): Promise<Trace>;
}
