#!/usr/bin/env node
import { report } from './failure.ts';
import { run } from './program.ts';
import { exitOnSignals } from './signals.ts';

// A closed pipe reaches whoever wrote to it through the write's own callback.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
exitOnSignals();
process.exitCode = await run(process.argv.slice(2), process.env).then(() => 0, report);
