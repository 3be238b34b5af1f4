// `npm start`: set-up, then `frameproof run` with the arguments after `--`.
import { $ } from 'zx';
import { packagePath } from '../src/system/paths.ts';

// npm runs scripts in the package's folder, but paths are meant from where it was called.
const frameproof = $({ stdio: 'inherit', nothrow: true, cwd: process.env.INIT_CWD, prefix: 'exec ' });
const program = [process.execPath, packagePath('bin/frameproof.js')];

// Ctrl-C reaches the run as well, which ends in good order.
process.on('SIGINT', () => {});
const setup = await frameproof`${program} setup`;
process.exitCode = (setup.ok ? await frameproof`${program} run ${process.argv.slice(2)}` : setup).exitCode ?? 2;
