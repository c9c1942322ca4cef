// `npm start`: serves the directory at LDAP_URL, or else the demo. In this process, so that signals reach it.
import './prepare.mjs';
import { fileURLToPath } from 'node:url';

const main = new URL('../dist/cli/main.js', import.meta.url);
const args = process.argv.slice(2);
const configured = process.env.LDAP_URL || args.some((arg) => /^--url(=|$)/.test(arg));
process.argv = [process.execPath, fileURLToPath(main), configured ? 'serve' : 'demo', ...args];
await import(main.href);
