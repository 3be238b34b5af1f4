#!/usr/bin/env node
import { runProgram } from './code-cache.js';
import { buildFolder, compiled } from './compile.js';

/** @returns {string} */
function compiledOrExit() {
  try {
    return compiled();
  } catch (error) {
    const cause = error instanceof Error ? error.message : String(error);
    console.error(`frameproof: cannot build in ${buildFolder()}: ${cause}`);
    console.error('It needs its npm dependencies (npm ci) and a writable folder (XDG_CACHE_HOME).');
    process.exit(2);
  }
}

await runProgram(`${compiledOrExit()}/src/cli/main.cjs`, process.argv[2] === 'run' ? 'run' : 'other');
