// The program of one worker. node:cluster ends it when the primary is gone.
import { EventEmitter, once } from 'node:events';
import { createGateway } from '../../server/gateway.ts';
import { asFailure } from '../failure.ts';
import { exitOnSignals, stopRequested } from '../signals.ts';
import { serveUntilStopped } from './instance.ts';
import { createLogger } from './log.ts';
import type { Start, ToPrimary, ToWorker } from './messages.ts';

const inbox = new EventEmitter().setMaxListeners(0);

function send(message: ToPrimary): Promise<unknown> {
  return new Promise((sent) => process.send?.(message, sent));
}

async function sumOfWorkers(): Promise<string> {
  const [[{ text }]] = await Promise.all([once(inbox, 'sum'), send({ kind: 'scrape' })]);
  return text;
}

async function serve({ options, http, logLevel }: Start): Promise<void> {
  // A terminal or systemd signals every process of the group.
  const stopped = Promise.race([stopRequested(), once(inbox, 'stop')]);
  const metrics = options.metrics !== false && sumOfWorkers;
  const gateway = createGateway({ ...options, metrics, logger: createLogger(logLevel) });
  inbox.on('measure', async () =>
    send({ kind: 'measured', snapshot: await gateway.registry.getMetricsAsJSON() }),
  );
  try {
    await serveUntilStopped(gateway, http, {
      stopped,
      onListening: (address) => send({ kind: 'listening', address }),
      onReady: () => send({ kind: 'ready' }),
    });
    process.exit(0);
  } catch (error) {
    const failure = asFailure(error);
    if (failure === undefined) throw error;
    await send({ kind: 'failed', message: failure.message });
    process.exit(1);
  }
}

exitOnSignals();
process.on('message', (message: ToWorker) => inbox.emit(message.kind, message));
inbox.once('start', serve);
await send({ kind: 'loaded' });
