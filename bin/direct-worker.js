// Starts a worker of the direct way: node bin/direct-worker.js PROGRAM [SUITE]...
import { runProgram } from './code-cache.js';

const [program = ''] = process.argv.splice(2, 1);
await runProgram(program, 'worker');
