import path from 'node:path';
import { type Command, Option } from 'commander';
import { SYSTEM_STACK } from '../../model/stack.ts';
import { writeFileAtomically } from '../../system/atomic-file.ts';
import { LAYOUT_NAMES, layoutNamed } from '../compare/checksum-layout.ts';
import type { RawLayout } from '../compare/raw-file.ts';

interface Options {
  size?: string;
  format: string;
  actualSize?: string;
  actualFormat?: string;
  checksumLayout?: string;
  out?: string;
  json?: boolean;
}

async function compare(expected: string, actual: string, options: Options): Promise<void> {
  const { compareFiles } = await import('../compare/compare.ts');
  const { parseRawLayout } = await import('../compare/raw-file.ts');
  const layoutOf = (size = options.size, format = options.format): RawLayout | undefined =>
    size === undefined ? undefined : parseRawLayout(size, format);
  const drawn = new Map<string, string | Uint8Array>();
  const { out } = options;
  const { findings, frames } = await compareFiles(
    SYSTEM_STACK,
    { file: expected, raw: layoutOf(), checksumLayout: layoutNamed(options.checksumLayout) },
    { file: actual, raw: layoutOf(options.actualSize, options.actualFormat) },
    out === undefined ? undefined : (name, _, content) => drawn.set(path.join(out, name), content),
  );
  for (const [file, content] of drawn) writeFileAtomically(file, content);
  const pictures = [...drawn.keys()];
  const lines = findings.map(({ kind, message }) => `${kind}: ${message}`);
  if (findings.length === 0) lines.push(`same: ${frames} frame${frames === 1 ? '' : 's'}`);
  if (pictures.length > 0) lines.push(`pictures: ${pictures.join(', ')}`);
  console.log(options.json ? JSON.stringify({ findings, frames, pictures }, null, 2) : lines.join('\n'));
  process.exitCode = findings.length > 0 ? 1 : 0;
}

export function register(program: Command): void {
  program
    .command('compare')
    .description('say where and how the frames of two files differ')
    .argument('<expected>', 'a bitstream, a Y4M file, raw YUV or a checksum file')
    .argument('<actual>', 'a bitstream, a Y4M file or raw YUV')
    .option('--size <WxH>', 'the size of raw frames')
    .option('--format <name>', 'the format of raw frames, such as yuv422p10le, nv12 or p010', 'yuv420p')
    .option('--actual-size <WxH>', 'where ACTUAL is raw and has a size of its own')
    .option('--actual-format <name>', 'where ACTUAL is raw and has a format of its own')
    .addOption(
      new Option('--checksum-layout <layout>', 'where EXPECTED is a checksum file: how its frames were hashed').choices(
        Object.values(LAYOUT_NAMES),
      ),
    )
    .option('--out <dir>', 'write the expected, actual and difference pictures and the timeline there')
    .option('--json', 'print the findings as JSON')
    .addHelpText(
      'after',
      '\nExamples:\n  frameproof compare clip.264 decoded.y4m --out pictures\n  frameproof compare clip.ivf.md5 dump.yuv --size 1920x1080 --format nv12',
    )
    .action(compare);
}
