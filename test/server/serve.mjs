// Serves the built gateway with the options in the first argument, until its input closes.
import { createServer } from 'node:http';
import { createGateway } from '../../dist/server/gateway.js';

const gateway = createGateway(JSON.parse(process.argv[2]));
await gateway.ready();
const server = createServer(gateway).listen(0, '127.0.0.1', () => console.log(server.address().port));
process.stdin.on('end', () => process.exit()).resume();
