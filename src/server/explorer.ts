import type { IncomingMessage, ServerResponse } from 'node:http';

/**
 * Answers `/` and `/explorer/*`, and says whether it did. `request.url` is without the gateway's prefix, so
 * links must be relative.
 */
export function serveExplorer(request: IncomingMessage, response: ServerResponse): boolean {
  if (request.url?.split('?')[0] !== '/') return false;
  response.writeHead(302, { location: 'graphql' }).end();
  return true;
}
