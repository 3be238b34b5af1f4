import { type Command, Option } from 'commander';
import { shellLine } from '../../system/shell.ts';
import type { AddRequest } from '../../vectors/add/add-clip.ts';
import { wholeNumber } from '../arguments.ts';

interface LocationFlags {
  resources?: string;
  config?: string;
}

interface FetchFlags extends LocationFlags {
  jobs: number;
  retries: number;
  mirror?: string;
  mirrorOnly?: boolean;
  acceptIsoTerms?: boolean;
  force?: boolean;
}

async function resourcesOf({ resources, config }: LocationFlags): Promise<string> {
  const { loadConfig } = await import('../../system/config/config.ts');
  const { defaultResources } = await import('../../vectors/resources.ts');
  return resources ?? loadConfig(config).resources ?? defaultResources();
}

async function list(selectors: string[], flags: LocationFlags & { json?: boolean }): Promise<void> {
  const { listSuites, listingText } = await import('../../vectors/listing.ts');
  const resources = await resourcesOf(flags);
  const suites = listSuites(selectors, resources);
  console.log(flags.json ? JSON.stringify({ resources, suites }, null, 2) : listingText(suites, selectors, resources));
}

async function fetch(selectors: string[], flags: FetchFlags): Promise<void> {
  const { fetchSuites } = await import('../../vectors/fetch/fetch.ts');
  console.log(await fetchSuites(selectors, { ...flags, resources: await resourcesOf(flags) }));
}

async function add(files: string[], flags: LocationFlags & Omit<AddRequest, 'resources'>): Promise<void> {
  const { addClips } = await import('../../vectors/add/add-clip.ts');
  const { loadConfig } = await import('../../system/config/config.ts');
  const { stacksOf } = await import('../../targets/discover.ts');
  const [stack] = stacksOf(loadConfig(flags.config));
  const request = { ...flags, resources: await resourcesOf(flags) };
  for await (const line of addClips(files, request, stack)) console.log(line);
  const place = (['resources', 'config'] as const).flatMap((name) => (flags[name] ? [`--${name}`, flags[name]] : []));
  console.log(`To run: ${shellLine(['frameproof', 'run', '--suite', flags.suite, ...place])}`);
}

function subcommand(parent: Command, name: string, description: string, examples: string[]): Command {
  return parent
    .command(name)
    .description(description)
    .option('--resources <dir>', 'the folder of vectors (default: ./resources if it exists, else the cache)')
    .option('--config <file>', 'the config (default: ./frameproof.yaml, if there is one)')
    .addHelpText('after', `\nExamples:\n${examples.map((line) => `  frameproof vectors ${name}${line}`).join('\n')}`);
}

export function register(program: Command): void {
  const vectors = program
    .command('vectors')
    .description('list, download and add test vectors')
    .addHelpText('after', '\nExample:\n  frameproof vectors fetch JVT-AVC_V1 && frameproof run --suite JVT-AVC_V1');

  subcommand(vectors, 'list', 'show the known suites, or the vectors of some', ['', ' JVT-AVC_V1 --json'])
    .argument('[suites...]', 'names, globs or suite files')
    .option('--json', 'print JSON')
    .action(list);

  subcommand(vectors, 'fetch', "download Fluster's catalogue, and the bitstreams of suites", [
    " JVT-AVC_V1 'VP9-*'",
    ' my-suite.json --mirror http://cache.example/vectors',
  ])
    .argument('[suites...]', 'names, globs or suite files; with none, the catalogue alone')
    .option('--jobs <n>', 'downloads at once', wholeNumber(1), 4)
    .option('--retries <n>', 'further tries after a network fault', wholeNumber(0), 3)
    .addOption(new Option('--mirror <url>', 'try <url>/<host>/<path> first').env('FRAMEPROOF_MIRROR'))
    .option('--mirror-only', 'never fall back to the original address')
    .option('--accept-iso-terms', "accept the licence that ISO's server shows before its files")
    .option('--force', 'fetch bitstreams that are present, too')
    .action(fetch);

  subcommand(vectors, 'add', 'make your own clips cases', [
    ' camera.mp4',
    ' bug.ivf --checksums bug.framemd5 --suite customer-bugs',
  ])
    .argument('<clips...>', 'bitstreams, bare or in a container')
    .option('--suite <name>', 'the suite to add them to', 'local')
    .option('--name <name>', "the vector's name (default: the file's, without its extension)")
    .option(
      '--checksums <file>',
      'the answer (default: a checksum file beside the clip, else that of software decoders)',
    )
    .option('--track <n>', 'which video track, from 0 (default: the one that the file prefers)', wholeNumber(0))
    .option('--one-decoder', "accept the first decoder's answer where a second disagrees")
    .option('--replace', 'replace a vector of the same name')
    .action(add);
}
