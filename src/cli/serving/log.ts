import type { AddressInfo } from 'node:net';
import { type Logger, pino, stdTimeFunctions } from 'pino';
import type { Values } from '../settings/values.ts';
import { tell } from '../terminal.ts';
import { urlOf } from './http.ts';

/** One JSON object a line, on standard output. */
export function createLogger(level = 'info'): Logger {
  return pino({
    level,
    timestamp: stdTimeFunctions.isoTime,
    formatters: { level: (label) => ({ level: label }) },
  });
}

export function announce(logger: Logger, address: AddressInfo, { gateway, http }: Values): void {
  const url = `${urlOf(address, gateway?.basePath)}/graphql`;
  logger.info({ url, address: address.address }, 'listening');
  // Nothing else would tell which port it got.
  if (http?.port === 0 && !logger.isLevelEnabled('info')) tell(`Listening on ${url}`);
}
