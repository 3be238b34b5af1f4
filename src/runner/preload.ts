// Loaded ahead of Playwright in each of its processes, so that its ten megabytes of bundles come from bytecode.
import Module from 'node:module';
import path from 'node:path';
import { runWithBytecode } from '../../bin/code-cache.js';
import { buildFolder } from '../system/paths.ts';

/** The large ones, less the one that imports configs and specs. Any other file is loaded as usual. */
const BUNDLES =
  /\/playwright(-core)?\/lib\/(coreBundle|utilsBundle|transform\/babelBundle|matchers\/expect|runner\/index)\.js$/;

type Compile = (this: NodeJS.Module, source: string, filename: string, ...rest: unknown[]) => unknown;

const prototype = Module.prototype as unknown as { _compile: Compile };
const compile = prototype._compile;
prototype._compile = function (source, filename, ...rest) {
  if (!BUNDLES.test(filename)) return compile.call(this, source, filename, ...rest);
  const keep = runWithBytecode(this, source, filename, path.join(buildFolder(), 'bytecode', path.basename(filename)));
  return keep();
};
