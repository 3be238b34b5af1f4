export function shellWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** A line for a POSIX shell in which every word stays one literal word. */
export function shellLine(words: readonly string[], env: Readonly<Record<string, string>> = {}): string {
  const settings = Object.entries(env).map(([name, value]) => `${name}=${value}`);
  return [...(settings.length > 0 ? ['env', ...settings] : []), ...words].map(shellWord).join(' ');
}
