// The table of frameworks. What differs between them is a column here, or a call of `perFramework`, so that the type
// checker lists what a new one lacks.

/** Those that Frameproof links against. Each has a software target, and one for each GPU and API. */
export const LINKED_FRAMEWORKS = ['gstreamer', 'ffmpeg'] as const;
export type LinkedFramework = (typeof LINKED_FRAMEWORKS)[number];

/** `command` is a program from the config, which only decodes. */
export const FRAMEWORK_IDS = [...LINKED_FRAMEWORKS, 'command'] as const;
export type Framework = (typeof FRAMEWORK_IDS)[number];

export type ComponentKind = 'decoder' | 'encoder' | 'filter';

export interface FrameworkInfo {
  label: string;
  /** The key of a component in `Target.offers`. FFmpeg uses one name for a decoder and an encoder. */
  offerKey(kind: ComponentKind, name: string): string;
}

export const FRAMEWORKS: Readonly<Record<Framework, FrameworkInfo>> = {
  gstreamer: { label: 'GStreamer', offerKey: (_kind, name) => name },
  ffmpeg: { label: 'FFmpeg', offerKey: (kind, name) => `${kind}:${name}` },
  command: { label: 'outside command', offerKey: (_kind, name) => name },
};

/** Chooses by the target's framework. It is not for code that an outside command can reach. */
export function perFramework<Choices extends Record<LinkedFramework, unknown>>(
  { framework }: { framework: Framework },
  choices: Choices,
): Choices[LinkedFramework] {
  if (framework === 'command') throw new Error('an outside command can only decode');
  return choices[framework];
}
