// `npm test` and `npm run test:slow`: set-up, then the harness's own tests. The arguments go to vitest.
import { $ } from 'zx';
import { packagePath } from '../src/system/paths.ts';
import { setUp } from '../src/system/setup/setup.ts';
import { otherStack } from '../test/emulated/other-stack.ts';

await setUp({ forTests: true });
const vitest = $({ stdio: 'inherit', nothrow: true, cwd: packagePath() })`npx vitest run ${process.argv.slice(2)}`;
process.exitCode = (await vitest).exitCode ?? 1;

if (!otherStack())
  console.log(
    'Left out: the tests on the other Debian release, Vulkan Video among them on Debian 12. "npm run other-debian" builds it.',
  );
if (!process.env.FRAMEPROOF_TEST_VECTORS)
  console.log('Left out: the tests on third-party vectors. FRAMEPROOF_TEST_VECTORS names their folder.');
