// A TCP proxy in a process of its own that holds everything back for DELAY_MS, each way.
import net from 'node:net';

const { PORT, TARGET_PORT, DELAY_MS } = process.env;

function relay(from, to) {
  from.on('data', (chunk) => setTimeout(() => to.write(chunk), Number(DELAY_MS)));
  from.on('error', () => {}).on('close', () => to.destroy());
}

net
  .createServer({ noDelay: true }, (client) => {
    const server = net.connect({ host: '127.0.0.1', port: Number(TARGET_PORT), noDelay: true });
    relay(client, server);
    relay(server, client);
  })
  .listen(Number(PORT), '127.0.0.1');
