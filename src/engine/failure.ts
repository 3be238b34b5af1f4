const BACKTRACE = /\nfatal signal (SIG\w+); backtrace:\n([\s\S]*)$/;
const QUOTED_LINES = 14;

/** The engine died or was killed during a call. The next call starts a new one. */
export class EngineFailure extends Error {
  readonly status: 'crash' | 'timeout';
  /** The end of what the engine printed during the call. */
  readonly output: string;

  constructor(status: 'crash' | 'timeout', message: string, output: string) {
    super(message);
    this.status = status;
    this.output = output;
  }
}

function linesOf(text: string): string[] {
  return text
    .split('\n')
    .filter((line) => line.trim() !== '')
    .map((line) => line.slice(0, 300));
}

/** `ending` is how the process ended, which through a launcher may no longer name the signal. */
export function crashOf(ending: string, output: string): EngineFailure {
  const [, signal, backtrace = ''] = BACKTRACE.exec(output) ?? [];
  // The first two frames are the handler and the kernel's trampoline.
  const frames = linesOf(backtrace).slice(2, 2 + QUOTED_LINES);
  const last = linesOf(output.replace(BACKTRACE, '')).slice(-5);
  const lines = [signal ? `the engine died of ${signal}` : ending, ...frames];
  if (last.length > 0) lines.push('its last output:', ...last);
  return new EngineFailure('crash', lines.join('\n'), output);
}
