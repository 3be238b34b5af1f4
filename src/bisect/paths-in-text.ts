// Finds the paths in a word of a command or in a variable's value, be it a list, an option or a whole shell script.

/** Tried in this order, so that a path with a space in it is found before it is cut up. */
const SEPARATORS = [/(['"])/, /([=:,])/, /([\s;&|<>()`*?])/];

/** Gives what to write for a piece of text that is a path, and nothing for any other. `before` is all that precedes it. */
export type Replace = (piece: string, before: string) => string | undefined;

function replaceInPiece(piece: string, before: string, level: number, replace: Replace): string {
  const whole = piece === '' ? '' : replace(piece, before);
  if (whole !== undefined) return whole;
  const separator = SEPARATORS[level];
  if (separator) {
    const parts = piece.split(separator);
    const inPart = (part: string, index: number): string =>
      index % 2 === 1 ? part : replaceInPiece(part, before + parts.slice(0, index).join(''), level + 1, replace);
    return parts.map(inPart).join('');
  }
  // A path joined to a short option, as in `-Lout/lib`.
  const [, option, value] = /^(-[A-Za-z])(.*\/.*)$/.exec(piece) ?? [];
  if (option && value) return option + replaceInPiece(value, before + option, level, replace);
  // The folder of a pattern, or of a file that is yet to be written.
  const [, folder, name] = /^(.*\/)([^/]+\/*)$/.exec(piece) ?? [];
  return folder && name ? replaceInPiece(folder, before, level, replace) + name : piece;
}

export function replacePaths(text: string, replace: Replace, before = ''): string {
  return replaceInPiece(text, before, 0, replace);
}
