import path from 'node:path';
import { Engine } from '../engine/engine.ts';
import { surveyFramework } from '../engine/survey.ts';
import type { Stack } from '../model/stack.ts';
import type { Target } from '../model/target.ts';
import type { Config } from '../system/config/config.ts';
import { InputError } from '../system/errors.ts';
import { didYouMean } from '../system/suggest.ts';

type ConfiguredTarget = Config['targets'][number];

async function elementTarget({ id, decoders = {} }: ConfiguredTarget, stack: Stack, place: string): Promise<Target> {
  const engine = new Engine(stack);
  try {
    const names = (await engine.call('gstElements')).map(({ name }) => name);
    for (const fragment of Object.values(decoders)) {
      const [element = ''] = fragment.trim().split(/[\s!]/);
      if (!names.includes(element))
        throw new InputError(`${place}: GStreamer has no element "${element}"${didYouMean(element, names)}`);
    }
    return {
      id,
      api: 'other',
      framework: 'gstreamer',
      stack,
      decoders,
      ...(await surveyFramework(engine, 'gstreamer')),
    };
  } finally {
    await engine.stop();
  }
}

/** A target that the config spells out: an outside command, or GStreamer elements. */
export async function configuredTarget(
  entry: ConfiguredTarget,
  config: Config,
  stacks: readonly Stack[],
): Promise<Target> {
  const place = `${config.file}: target "${entry.id}"`;
  const wanted = entry.stack ?? 'system';
  const known = stacks.map(({ id }) => id);
  const base = stacks.find(({ id }) => id === wanted);
  if (!base) throw new InputError(`${place}: there is no stack "${wanted}"${didYouMean(wanted, known)}`);
  const stack = { ...base, env: { ...base.env, ...entry.env } };
  if (!entry.command) return elementTarget(entry, stack, place);
  const folder = config.file ? path.dirname(config.file) : process.cwd();
  const command = { words: entry.command, output: entry.output ?? 'y4m', folder, codecs: entry.codecs };
  return { id: entry.id, api: 'other', framework: 'command', stack, versions: {}, offers: {}, command };
}
