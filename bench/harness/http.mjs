import { Agent, request } from 'node:http';

const agent = new Agent({ keepAlive: true, timeout: 4000 });

/** Resolves with the body's chunks at its last byte, so that parsing it is not timed. */
export function post(port, body, login) {
  const headers = { 'content-type': 'application/json' };
  if (login)
    headers.authorization = `Basic ${Buffer.from(`${login.name}:${login.password}`).toString('base64')}`;
  return new Promise((resolve, reject) => {
    const options = { host: '127.0.0.1', port, path: '/graphql', method: 'POST', headers, agent };
    request(options, (response) => {
      const chunks = [];
      response.on('data', (chunk) => chunks.push(chunk)).on('error', reject);
      response.on('end', () => {
        const failed = response.statusCode !== 200 || chunks[0].subarray(0, 8).toString() !== '{"data":';
        if (failed) reject(new Error(`The request failed: ${chunks[0]?.subarray(0, 500)}`));
        else resolve(chunks);
      });
    })
      .on('error', reject)
      .end(JSON.stringify(body));
  });
}

export function dataOf(chunks) {
  const { data, errors } = JSON.parse(Buffer.concat(chunks).toString());
  if (errors) throw new Error(`The request failed: ${errors[0].message}`);
  return data;
}
