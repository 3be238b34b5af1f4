// A user's spec may lie anywhere, with no Frameproof in reach of its imports, so it is bundled against ours.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Plugin } from 'esbuild';
import { InputError, messageOf } from '../system/errors.ts';
import { compiledPath, packagePath } from '../system/paths.ts';
import { runPlaywright } from './playwright-process.ts';
import type { RunSettings, UserSpec } from './settings.ts';

export const LISTED_CASES = 'listed-cases.json';

export function isSpecCase(caseId: string): boolean {
  return caseId.startsWith('spec/');
}

export function specCaseId(spec: UserSpec, titles: readonly string[]): string {
  return ['spec', path.basename(spec.source).replace(/\.(spec|test)\.\w+$/, ''), ...titles.filter(Boolean)].join('/');
}

function ourPackages(): Plugin {
  const playwright = path.join(
    path.dirname(createRequire(packagePath('package.json')).resolve('@playwright/test')),
    'index.mjs',
  );
  return {
    name: 'frameproof',
    setup(build) {
      build.onResolve({ filter: /^(frameproof|@playwright\/test)$/ }, ({ path: name }) => ({
        path: pathToFileURL(name === 'frameproof' ? compiledPath('src/index.js') : playwright).href,
        external: true,
      }));
    },
  };
}

export async function compileSpecs(sources: readonly string[], stateFolder: string): Promise<UserSpec[]> {
  if (sources.length === 0) return [];
  const { build } = await import('esbuild');
  const compile = async (source: string, index: number): Promise<UserSpec> => {
    const compiled = path.join(stateFolder, 'specs', `${index}.spec.mjs`);
    const [url, folder] = [pathToFileURL(source).href, path.dirname(source)].map((text) => JSON.stringify(text)) as [
      string,
      string,
    ];
    await build({
      entryPoints: [source],
      outfile: compiled,
      bundle: true,
      format: 'esm',
      platform: 'node',
      plugins: [ourPackages()],
      define: { 'import.meta.url': url, 'import.meta.dirname': folder, __dirname: folder },
      banner: { js: `import { createRequire as $require } from 'node:module'; const require = $require(${url});` },
      logLevel: 'silent',
    }).catch((error: unknown) => {
      throw new InputError(`${source}: ${messageOf(error)}`);
    });
    return { source, compiled };
  };
  return Promise.all(sources.map(compile));
}

/** Only Playwright can tell which tests a spec makes. */
export async function listSpecCases(settings: RunSettings): Promise<string[]> {
  if (settings.specs.length === 0) return [];
  await runPlaywright({ ...settings, driver: 'list', targets: settings.targets.slice(0, 1) }, ['--list']);
  const file = path.join(settings.stateFolder, LISTED_CASES);
  const ids: string[] = fs.existsSync(file) ? JSON.parse(fs.readFileSync(file, 'utf8')) : [];
  const empty = settings.specs.find((spec) => !ids.some((id) => id.startsWith(`${specCaseId(spec, [])}/`)));
  if (empty) throw new InputError(`${empty.source}: it does not load, or has no test`);
  const repeated = ids.find((id, index) => ids.indexOf(id) !== index);
  if (repeated) throw new InputError(`two tests have the id ${repeated}`);
  return ids;
}
