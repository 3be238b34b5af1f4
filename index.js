import { pathToFileURL } from 'node:url';
import { compiled } from './bin/compile.js';

export const { test, expect } = await import(pathToFileURL(`${compiled()}/src/index.js`).href);
