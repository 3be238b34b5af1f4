import type { Engine } from '../../src/engine/engine.ts';
import type { Picture } from '../../src/model/picture.ts';
import type { Plan } from '../../src/model/plan.ts';
import type { Trace } from '../../src/model/trace.ts';

/** Runs `use` with the pictures of a plan as a supply for another. `finish` drops the rest, and gives the plan's trace. */
export async function supplying<Value>(
  engine: Engine,
  plan: Plan,
  use: (supply: AsyncIterator<Picture>, finish: () => Promise<Trace>) => Promise<Value>,
): Promise<Value> {
  const pictures = streamPictures(engine, plan);
  let trace: Trace | undefined;
  const next = async (): Promise<IteratorResult<Picture>> => {
    const step = await pictures.next();
    if (step.done) trace ??= step.value;
    return step.done ? { done: true, value: undefined } : step;
  };
  const finish = async (): Promise<Trace> => {
    while (!trace) await next();
    return trace;
  };
  try {
    return await use({ next }, finish);
  } finally {
    await pictures.return(undefined as never);
  }
}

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
