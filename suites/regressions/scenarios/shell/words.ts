// Quotes and variables, as a shell reads them.
import os from 'node:os';
import { ScenarioError } from '../errors.ts';

const WORD_PART = /\\([\s\S])|'([^']*)'|"((?:[^"\\]|\\[\s\S])*)"|([^'"\\]+)/g;
export const SETTING = /^([A-Za-z_]\w*)=([\s\S]*)$/;

export type Variables = Record<string, string>;

function expand(text: string, isQuoted: boolean, variables: Variables): string {
  return text.replace(/\\([$`"\\])|\$\{(\w+)\}|\$(\w+)|\$\(|\$\{|`/g, (all, escaped, braced, bare) => {
    if (escaped) return isQuoted ? escaped : all;
    const name: string | undefined = braced ?? bare;
    if (!name) throw new ScenarioError(`commands in ${all} are not run; write their result`);
    const value = variables[name] ?? process.env[name];
    if (value === undefined) throw new ScenarioError(`the variable $${name} is not set`);
    return value;
  });
}

export function unquote(word: string, variables: Variables): string {
  return word.replace(WORD_PART, (_, escaped, single, double, bare, offset) => {
    if (double !== undefined) return expand(double, true, variables);
    const home = offset === 0 ? /(?<==|^)~(?=\/)/ : /(?<==)~(?=\/)/;
    return escaped ?? single ?? expand(bare, false, variables).replace(home, os.homedir());
  });
}

/** A variable of the line's own that stands alone may hold several arguments. */
export function argumentsOf(word: string, variables: Variables): string[] {
  const [, name = ''] = /^\$\{?(\w+)\}?$/.exec(word) ?? [];
  return variables[name]?.split(/\s+/).filter(Boolean) ?? [unquote(word, variables)];
}
