// Compiled and run outside the checkout, against the installed package.
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createGateway, type GatewayOptions } from 'dirgraph';
import { Directory, Filter, Node } from 'dirgraph/ldap';

class Person extends Node {
  get name(): string | undefined {
    return this.text('cn');
  }
}

const url = String(process.env.LDAP_URL);
const options: GatewayOptions = {
  url,
  extendSchema: (builder) =>
    builder.objectField('Node', 'shout', (t) =>
      t.string({
        extensions: { ldapAttributes: ['sn'] },
        resolve: (entry) => entry.text('sn')?.toUpperCase(),
      }),
    ),
};

await using directory = await Directory.connect({ url });
const grace = await Person.search(directory, Filter.equals('uid', 'grace')).first();

const gateway = createGateway(options);
await gateway.ready();
const server = createServer(gateway);
await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
const response = await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`, {
  method: 'POST',
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify({ query: '{ account(name: "ada") { shout } }' }),
});
console.log(grace?.name, await response.text());
server.close();
await gateway.close();
