// A process that owns a demo, for tests to send signals to. Vite runs the sources, so no build is needed.
import { fileURLToPath } from 'node:url';
import { runnerImport } from 'vite';

const { module } = await runnerImport(fileURLToPath(new URL('../../src/demo/demo.ts', import.meta.url)));
const demo = await module.startDemo({ people: 2, data: process.argv[2] });
process.on('SIGINT', () => console.log('draining'));
console.log(demo.url);
