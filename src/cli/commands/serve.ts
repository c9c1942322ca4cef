import { serveUntilStopped } from '../serving/instance.ts';
import { announce, createLogger } from '../serving/log.ts';
import { checkedOptions } from '../settings/checked.ts';
import type { Configuration } from '../settings/values.ts';
import { stopRequested } from '../signals.ts';

export async function run(configuration: Configuration): Promise<void> {
  const { values } = configuration;
  const options = checkedOptions(configuration);
  const logger = createLogger(values.logLevel);
  const stopped = stopRequested().then(() => logger.info('draining'));
  if ((values.workers ?? 1) > 1) {
    const { Primary } = await import('../serving/primary.ts');
    await new Primary(values, options, logger).run(stopped);
  } else {
    const { createGateway } = await import('../../server/gateway.ts');
    await serveUntilStopped(createGateway({ ...options, logger }), values.http, {
      stopped,
      onListening: (address) => announce(logger, address, values),
      onReady: () => logger.info('ready'),
    });
  }
  logger.info('stopped');
}
