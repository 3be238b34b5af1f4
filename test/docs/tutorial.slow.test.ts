import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { SYSTEM_STACK } from '../../src/model/stack.ts';
import { packagePath } from '../../src/system/paths.ts';
import { literalPattern } from '../../src/system/pattern.ts';
import { shellLine } from '../../src/system/shell.ts';
import { amdGpu, createLab } from '../emulated/lab.ts';
import { scratchFolder, start } from '../support/cli.ts';
import { read } from '../support/project.ts';

const NEXT = '--- the next command ---';

function blocksOf(language) {
  const blocks = read('docs/tutorial.md').matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'));
  return [...blocks].map(([, block]) => block);
}

/** Runs lines in one shell that has these scripts as programs, and gives what each line printed. */
async function runLines(lines, programs, cwd, env = {}) {
  const bin = scratchFolder();
  for (const [name, script] of Object.entries(programs))
    fs.writeFileSync(path.join(bin, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  const script = lines.map((line) => `${line}; status=$?; echo '${NEXT}'; (exit $status)`).join('\n');
  const options = { cwd, env: { ...env, PATH: `${bin}:${process.env.PATH}` } };
  const { stdout } = await start('bash', ['-c', `exec 2>&1\n${script}`], options).done;
  return stdout.split(`${NEXT}\n`).slice(0, -1);
}

const node = (file) => shellLine([process.execPath, packagePath(file)]);

/** `...` stands for any text. Commit hashes follow the format of the lab's files, so they may differ. */
function patternOf(pasted) {
  const parts = pasted.split(/\s*\.\.\.\s*/).map(literalPattern);
  return new RegExp(`^${parts.join('[^]*').replace(/\b[\da-f]{12,}\b/g, '[\\da-f]+')}$`);
}

test('the commands of the tutorial print what it shows', async () => {
  const steps = blocksOf('console').flatMap((block) => block.split(/^\$ /m).slice(1));
  const programs = {
    npm: `script=$2; shift 3; exec ${node('bin/run-script.js')} "$script" "$@"`,
    frameproof: `exec ${node('bin/frameproof.js')} "$@"`,
  };
  const commands = steps.map((step) => step.split('\n')[0]);
  const printed = await runLines(commands, programs, scratchFolder());
  expect(printed).toHaveLength(10);
  for (const [index, step] of steps.entries())
    expect(printed[index], commands[index]).toMatch(patternOf(step.slice(step.indexOf('\n') + 1)));
});

test('the recipe for Mesa shows what a build broke', async () => {
  const system = await createLab({ devices: [amdGpu()] });
  const broken = amdGpu({ driverVersion: '26.0.0', faults: [{ kind: 'chroma-swapped', codec: 'h264' }] });
  const built = await createLab({ devices: [broken] });
  onTestFinished(() => [system, built].forEach((lab) => void lab.dispose()));
  // As with a real driver, the environment in which Frameproof starts decides which build is loaded.
  const { FRAMEPROOF_EMULATED_LAB, ...env } = system.stack.env;
  const cwd = scratchFolder();
  const stacks = [{ ...system.stack, env, id: SYSTEM_STACK.id }];
  fs.writeFileSync(path.join(cwd, 'frameproof.yaml'), JSON.stringify({ stacks }));
  const oneCase = "--grep 'builtin/h264-main$' --target '*-va-ffmpeg' --no-report";
  const programs = {
    meson: `test $1 = devenv || exit 0; shift 5; FRAMEPROOF_EMULATED_LAB=${built.dir} exec "$@"`,
    frameproof: `test $1 = run && set -- "$@" ${oneCase}; exec ${node('bin/frameproof.js')} "$@"`,
  };
  const recipe = blocksOf('sh').at(-1).trim().split('\n');
  const printed = await runLines(recipe, programs, cwd, { FRAMEPROOF_EMULATED_LAB });
  expect(printed.at(-1)).toMatch(
    /Regressed \(1\)\n +chroma-swapped[\s\S]*Environment\n +driver: .*25\.1\.0 -> .*26\.0\.0/,
  );
});
