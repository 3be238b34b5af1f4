import { runDecodeCase } from '../../src/cases/decode.ts';
import type { Suite } from '../../src/cases/suite.ts';
import { hasCodecs } from '../../src/devices/support.ts';
import type { DecodeCase } from '../../src/model/case.ts';
import { corpusCases } from '../../src/vectors/corpus.ts';

export const decode: Suite<DecodeCase> = { name: 'decode', cases: corpusCases, serves: hasCodecs, run: runDecodeCase };
