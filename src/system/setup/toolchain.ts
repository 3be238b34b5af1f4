import type { Stack } from '../../model/stack.ts';
import { runIn } from '../stack-command.ts';

/** The pkg-config packages of each folder of `native/`. Those after `headers` are loaded at run time, not linked. */
const ADDONS = {
  guard: { linked: [], headers: [] },
  pixels: { linked: [], headers: ['libxxhash'] },
  gst: { linked: ['gstreamer-1.0', 'gstreamer-app-1.0', 'gstreamer-video-1.0'], headers: [] },
  av: { linked: ['libavcodec', 'libavformat', 'libavfilter', 'libavutil'], headers: [] },
  jpeg: { linked: ['libjpeg'], headers: [] },
  probe: { linked: [], headers: ['libva', 'vulkan'] },
} as const satisfies Record<string, { linked: string[]; headers: string[] }>;

export type AddonName = keyof typeof ADDONS;
export const ADDON_NAMES = Object.keys(ADDONS) as AddonName[];

export interface Libraries {
  versions: string;
  compileFlags: string[];
  linkFlags: string[];
}

/** What a stack offers to build with. */
export interface Toolchain {
  /** With the flags of `CXXFLAGS`. */
  compiler: string[];
  compilerVersion: string;
  /** Absent where an addon's packages are not all installed. */
  libraries: Partial<Record<AddonName, Libraries>>;
}

export function packagesOf(addon: AddonName): string[] {
  return [...ADDONS[addon].linked, ...ADDONS[addon].headers];
}

/** pkg-config escapes a space inside a flag with a backslash. */
function wordsOf(line: string): string[] {
  return (line.match(/(\\.|\S)+/g) ?? []).map((word) => word.replace(/\\(.)/g, '$1'));
}

function queryFor(addon: AddonName): string {
  const all = packagesOf(addon).join(' ');
  const linked = ADDONS[addon].linked.join(' ');
  const versions = all && `$(pkg-config --modversion ${all} | tr '\\n' ' ')`;
  const compileFlags = all && `$(pkg-config --cflags ${all})`;
  const linkFlags = linked && `$(pkg-config --libs ${linked})`;
  return `c="${compileFlags}" && printf 'found|${addon}|%s|%s|%s\\n' "${versions}" "$c" "${linkFlags}"`;
}

/** One process asks everything, because a launcher may be slow to start. Gives nothing where there is no compiler. */
export async function findToolchain(stack: Stack): Promise<Toolchain | undefined> {
  const script = [
    // biome-ignore lint/suspicious/noTemplateCurlyInString: this is the shell's syntax
    'cxx="${CXX:-c++} $CXXFLAGS"; c=$($cxx --version) && printf \'found|compiler|%s|%s %s\\n\' "$cxx" "$(uname -m)" "$(echo $c)"',
    ...ADDON_NAMES.map(queryFor),
    'true',
  ].join('\n');
  const lines = (await runIn(stack, ['sh', '-c', script])).split('\n').filter((line) => line.startsWith('found|'));
  const found = new Map(lines.map((line) => line.split('|')).map(([, name, ...fields]) => [name, fields]));
  const [compiler, compilerVersion = ''] = found.get('compiler') ?? [];
  if (compiler === undefined) return undefined;
  const libraries: Toolchain['libraries'] = {};
  for (const addon of ADDON_NAMES.filter((name) => found.has(name))) {
    const [versions = '', compileFlags = '', linkFlags = ''] = found.get(addon) ?? [];
    libraries[addon] = { versions, compileFlags: wordsOf(compileFlags), linkFlags: wordsOf(linkFlags) };
  }
  return { compiler: wordsOf(compiler), compilerVersion, libraries };
}
