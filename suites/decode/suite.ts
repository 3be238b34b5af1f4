// suites/decode: the decode suite: each vector is decoded and held against its answer.
import type { Suite } from '../../src/engine/suite.ts';
import type { DecodeCase } from '../../src/model/case.ts';
import { hasCodecs } from '../../src/targets/support/support.ts';
import { corpusCases } from '../../src/vectors/corpus.ts';
import { runDecodeCase } from './run.ts';

export const decode: Suite<DecodeCase> = { name: 'decode', cases: corpusCases, serves: hasCodecs, run: runDecodeCase };
