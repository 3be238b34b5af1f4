import type { Engine } from '../../src/engine/engine.ts';
import type { Picture } from '../../src/model/picture.ts';
import type { Plan } from '../../src/model/plan.ts';
import type { Trace } from '../../src/model/trace.ts';

/** The pictures that a plan sends, one at a time: the engine waits until each is taken. Returns the trace. */
export async function* streamPictures(engine: Engine, plan: Plan): AsyncGenerator<Picture, Trace> {
  type Event = { picture: Picture; take(goOn: boolean): void } | undefined;
  // Racing each picture against the end would keep them all alive until then, so the end is announced like a picture.
  let announce: (event: Event) => void = () => {};
  let hasEnded = false;
  const nextEvent = (): Promise<Event> =>
    new Promise((resolve) => {
      announce = resolve;
      if (hasEnded) resolve(undefined);
    });
  let pending = nextEvent();
  const trace = engine.run(plan, { onPicture: (picture) => new Promise((take) => announce({ picture, take })) });
  const ended = Promise.allSettled([trace]).then(() => {
    hasEnded = true;
    announce(undefined);
  });
  for (let event = await pending; event; event = await pending) {
    pending = nextEvent();
    let goOn = false;
    try {
      yield event.picture;
      goOn = true;
    } finally {
      event.take(goOn);
      if (!goOn) await ended;
    }
  }
  return trace;
}
