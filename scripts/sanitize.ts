// `npm run sanitize`: the native tests again, on addons built with AddressSanitizer and UBSan.
import { $ } from 'zx';
import { SYSTEM_STACK } from '../src/model/stack.ts';
import { packagePath } from '../src/system/paths.ts';
import { buildAddons } from '../src/system/setup/addons.ts';

process.env.CXXFLAGS = `${process.env.CXXFLAGS ?? ''} -g1 -fsanitize=address,undefined -fno-sanitize-recover=all`;
await buildAddons(SYSTEM_STACK);

const libraryPath = async (name: string): Promise<string> => (await $`c++ -print-file-name=${name}`).stdout.trim();
const env = {
  ...process.env,
  // Node is not built with the sanitizer, whose runtime must still come first.
  LD_PRELOAD: await libraryPath('libasan.so'),
  // Node and the frameworks keep memory to the end on purpose. The tests measure our own growth instead.
  ASAN_OPTIONS: 'detect_leaks=0',
};
const tests = $({
  stdio: 'inherit',
  nothrow: true,
  cwd: packagePath(),
  env,
})`node node_modules/vitest/vitest.mjs run test/native`;
process.exitCode = (await tests).exitCode ?? 1;
