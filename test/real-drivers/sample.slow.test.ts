import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { frameproof, scratchFolder } from '../support/cli.ts';
import { CHIPS } from './chips.ts';
import { createRealDriverLab, MACHINES } from './lab.ts';
import { debian13 } from './packages.ts';
import { surveyMachine } from './survey.ts';

const from = debian13();

/** Each target of each machine gets another share of the cases. */
const ONE_IN = 12;

function survey(machine, isWanted) {
  return surveyMachine(machine, from, { isWanted, triesUnsupported: false, timeoutMs: 300_000 });
}

/** Known faults that hang radeonsi, or may hang vulkandownload, and would each take the whole time-out. */
const MAY_HANG = /^va-ffmpeg timecodes\/write\/h264-.*-119\.88df|^vulkan-gstreamer .*(resize|size-changes)/;

describe.skipIf(!from)("the vendors' drivers", () => {
  test.each(Object.keys(MACHINES))('on %s take every sampled case that is not unsupported or known', async (name) => {
    const isSampled = (target, { id }) =>
      createHash('md5').update(`${name} ${target} ${id}`).digest().readUInt32BE() % ONE_IN === 0 &&
      !MAY_HANG.test(`${target} ${id}`);
    const rows = await survey(MACHINES[name], isSampled);
    expect(rows.filter(({ standing }) => standing === 'broken')).toEqual([]);
    // Green must not come from calling things unsupported.
    const onVa = rows.filter(({ target }) => target.startsWith('va-'));
    expect(onVa.filter(({ standing }) => standing === 'taken').length).toBeGreaterThan(onVa.length / 2);
  });

  test('break the rule on a chip that advertises what it then cannot do', async () => {
    const { facts } = CHIPS.dg2;
    const refusing = { ...CHIPS.dg2, facts: { ...facts, refusesVideoWork: true } };
    const isWanted = (target, { id }) =>
      target === 'va-ffmpeg' && ['decode/builtin/h264-main', 'encode/h264/p-frames'].includes(id);
    const standings = async (chip) =>
      (await survey({ chip, va: 'iHD non-free' }, isWanted)).map(({ standing }) => standing);
    expect(await standings(CHIPS.dg2)).toEqual(['taken', 'taken']);
    expect(await standings(refusing)).toEqual(['broken', 'broken']);
  });

  test('recover although the surface of a refused picture cannot be read', async () => {
    const isWanted = (target, { id }) => target === 'va-ffmpeg' && id === 'recovery/h265-b-frames/keyframe-lost';
    expect(await survey(MACHINES['tiger-lake-free'], isWanted)).toMatchObject([{ standing: 'taken' }]);
  });

  test("are told apart by doctor: iHD's free build, and missing HuC firmware", async () => {
    const notesOn = async (machine) => {
      const lab = await createRealDriverLab(machine, from);
      onTestFinished(() => lab.dispose());
      const config = path.join(scratchFolder(), 'frameproof.yaml');
      fs.writeFileSync(config, JSON.stringify({ stacks: [{ ...lab.stack, id: 'system' }] }));
      return (await frameproof(['doctor', '--config', config])).stdout.match(/free build|HuC firmware/g) ?? [];
    };
    const withoutHuc = { ...CHIPS.dg2, facts: { ...CHIPS.dg2.facts, hucLoaded: false } };
    expect(await notesOn(MACHINES['tiger-lake-free'])).toEqual(['free build']);
    expect(await notesOn({ chip: withoutHuc, va: 'iHD non-free' })).toEqual(['HuC firmware']);
    expect(await notesOn(MACHINES['dg2-free'])).toEqual([]);
  });

  test('get pictures of a size that they take, and no case that needs what they lack', async () => {
    const ids = [
      'encode/h265/quality',
      'encode/av1/size-330x186',
      'composite/mix/alpha-half-rgb',
      'decode/builtin/vp8-inter',
    ];
    const rows = await survey(MACHINES.rdna4, (target, { id }) => target === 'va-ffmpeg' && ids.includes(id));
    expect(Object.fromEntries(rows.map((row) => [row.case, row.why ?? row.standing]))).toEqual({
      'encode/h265/quality': 'taken',
      'encode/av1/size-330x186': expect.stringMatching(/in multiples of 8x2 only/),
      'composite/mix/alpha-half-rgb': expect.stringMatching(/the driver does not blend/),
      'decode/builtin/vp8-inter': expect.stringMatching(/does not decode VP8/),
    });
  });
});
