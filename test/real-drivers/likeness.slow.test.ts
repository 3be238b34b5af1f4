import { describe, expect, onTestFinished, test } from 'vitest';
import { driverOf } from '../../src/model/target.ts';
import { discoverGpus } from '../../src/targets/gpus.ts';
import { amdGpu, createLab, intelGpu, withDecoder } from '../emulated/lab.ts';
import { createRealDriverLab, MACHINES } from './lab.ts';
import { debian13 } from './packages.ts';

const from = debian13();

const EMULATED = {
  va: { decode: ['h264', 'h265', 'vp8', 'vp9', 'jpeg'], encode: ['h264'] },
  vulkan: { decode: ['h264', 'h265'], encode: ['h264'] },
};

/** A line for each format that is advertised, so that neither order nor folding counts. */
async function answersIn(lab) {
  onTestFinished(() => lab.dispose());
  const { targets } = await discoverGpus(lab.stack, { timeoutMs: 120_000 });
  return Object.keys(EMULATED).map((api) => {
    const { capabilities, processing } = driverOf(targets.find((target) => target.api === api));
    const lines = capabilities
      .filter(({ operation, codec }) => EMULATED[api][operation].includes(codec))
      .flatMap(({ chromas, depths, ...rest }) =>
        chromas.flatMap((chroma) => depths.map((depth) => JSON.stringify({ ...rest, chroma, depth }))),
      );
    // The emulated driver can copy pictures in every format that it has.
    const compared = processing && { ...processing, formats: processing.formats.toSorted(), imageFormats: [] };
    return { lines: lines.sort(), processing: compared };
  });
}

const ofEmulated = async (device) => answersIn(await createLab({ devices: [device], stack: from.stack }));

describe.skipIf(!from)('an emulated card', () => {
  test.each([
    ['dg2', intelGpu],
    ['rdna3', amdGpu],
  ])("advertises what the vendor's drivers do on %s, for the codecs that it emulates", async (name, card) => {
    const real = await answersIn(await createRealDriverLab(MACHINES[name], from));
    expect(await ofEmulated(card())).toEqual(real);
    const smaller = withDecoder(card(), 'h265', { maxSize: { width: 2048, height: 2048 } });
    expect(await ofEmulated(smaller)).not.toEqual(real);
  });
});
