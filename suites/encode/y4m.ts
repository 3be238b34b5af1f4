import path from 'node:path';
import { parseY4mHeader, type Y4mHeader } from '../../src/engine/host/picture-file.ts';
import { readHead } from '../../src/media/container.ts';
import { InputError, messageOf } from '../../src/system/errors.ts';
import type { EncodeCase, Requirement } from './case.ts';
import { encoderChoices, QP_LADDER } from './cases.ts';

const SIGNATURE = 'YUV4MPEG2 ';
/** What FFmpeg takes a file without a rate to have. */
const DEFAULT_RATE = { num: 25, den: 1 };

/** Rate control is left out: on easy footage, a correct encoder may fall short of any bitrate. */
const REQUIREMENTS: Readonly<Record<string, Requirement>> = {
  quality: { kind: 'pictures' },
  'qp-ladder': { kind: 'qp-ladder', qps: QP_LADDER },
};

function headerOf(file: string, head: string): Y4mHeader {
  try {
    if (!head.startsWith(SIGNATURE)) throw new Error(`not Y4M: it does not start with "${SIGNATURE.trim()}"`);
    return parseY4mHeader(head.split('\n', 1)[0] ?? '');
  } catch (error) {
    throw new InputError(`${file}:1: ${messageOf(error)}`);
  }
}

export function y4mCases(file: string): EncodeCase[] | undefined {
  const head = readHead(file).toString('latin1');
  if (!head.startsWith(SIGNATURE) && path.extname(file).toLowerCase() !== '.y4m') return undefined;
  const { rate = DEFAULT_RATE, ...shape } = headerOf(file, head);
  const input = path.resolve(file);
  return encoderChoices().flatMap(({ group, choice }) =>
    Object.entries(REQUIREMENTS).map(([name, requirement]) => ({
      id: `encode/${path.basename(file)}/${group}-${name}`,
      codec: choice.codec,
      input,
      settings: choice,
      footage: { file: input, shape, rate },
      requirement,
    })),
  );
}
