// Most of a short process's life is V8 compiling bundles, so their bytecode is kept. Node 20 has no such cache itself.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import Module, { createRequire } from 'node:module';
import path from 'node:path';
import vm from 'node:vm';

const SEAL_BYTES = 20;

/** @param {string} identity @param {Buffer} bytecode @returns {Buffer} */
function sealOf(identity, bytecode) {
  return createHash('sha1').update(identity).update(bytecode).digest();
}

/**
 * V8 checks only the source's length, and not the bytecode at all.
 * @param {string} file @param {string} identity @returns {Buffer | undefined}
 */
function readBytecode(file, identity) {
  try {
    const stored = fs.readFileSync(file);
    const bytecode = stored.subarray(SEAL_BYTES);
    return sealOf(identity, bytecode).equals(stored.subarray(0, SEAL_BYTES)) ? bytecode : undefined;
  } catch {
    return undefined;
  }
}

/**
 * A cache that cannot be written only costs time, and one that is half written fails its seal.
 * @param {string} file @param {string} identity @param {Buffer} bytecode
 */
function writeBytecode(file, identity, bytecode) {
  try {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, Buffer.concat([sealOf(identity, bytecode), bytecode]));
  } catch {}
}

/**
 * Runs a CommonJS file that has no need of `import()`, which a script made from bytecode cannot do.
 * @param {{ exports: unknown }} module @param {string} source @param {string} filename
 * @param {string} prefix how the path of its bytecode starts
 * @returns {() => void} keeps the bytecode of all that has run by then, unless there was some
 */
export function runWithBytecode(module, source, filename, prefix) {
  const identity = `${createHash('sha1').update(source).digest('hex')}-${process.version}-${process.arch}`;
  const file = `${prefix}-${identity}`;
  const cachedData = readBytecode(file, identity);
  const script = new vm.Script(Module.wrap(source), { filename, cachedData });
  const { exports } = module;
  script.runInThisContext().call(exports, exports, createRequire(filename), module, filename, path.dirname(filename));
  return () => {
    if (!cachedData || script.cachedDataRejected) writeBytecode(file, identity, script.createCachedData());
  };
}

/**
 * Runs a compiled program, whose export `loaded` settles once most of the code that it needs has run.
 * @param {string} file
 * @param {string} use each use has its own bytecode, since it runs other code
 */
export async function runProgram(file, use) {
  /** @type {{ exports: { loaded?: Promise<unknown> } }} */
  const module = { exports: {} };
  const keep = runWithBytecode(module, fs.readFileSync(file, 'utf8'), file, `${file}-${use}`);
  await module.exports.loaded;
  keep();
}
