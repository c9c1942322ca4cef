import { afterAll, beforeAll, expect, test } from 'vitest';
import { startGateway, type TestGateway } from '../../support/gateway.ts';
import { startScriptedServer } from '../../support/scripted-server.ts';

// The traits of eDirectory 9's root DSE and subschema. No real one runs here.

const STANDARD = '1.3.6.1.4.1.1466.115.121.1';
const OPERATIONAL = 'SINGLE-VALUE NO-USER-MODIFICATION USAGE directoryOperation';
const [ADA, TEAM] = ['cn=ada,o=first', 'cn=team,o=second'];

let server: Awaited<ReturnType<typeof startScriptedServer>>;
let api: TestGateway;

beforeAll(async () => {
  const entry = (id: number, children: number, more = {}) => ({
    objectClass: ['Top'],
    GUID: [Buffer.alloc(16, 0xf0 + id)],
    subordinateCount: [String(children)],
    ...more,
  });
  server = await startScriptedServer({
    rootDse: { namingContexts: [''], directoryTreeName: ['TREE'] },
    subschema: {
      attributeTypes: [
        `( 1.1 NAME 'GUID' SYNTAX ${STANDARD}.40{16} ${OPERATIONAL} )`,
        `( 1.2 NAME 'subordinateCount' SYNTAX ${STANDARD}.27 ${OPERATIONAL} )`,
        `( 1.3 NAME 'revision' SYNTAX 2.16.840.1.113719.1.1.5.1.22 ${OPERATIONAL} )`,
        `( 1.4 NAME ( 'member' 'uniqueMember' ) SYNTAX ${STANDARD}.12 )`,
        `( 1.5 NAME 'uid' SYNTAX ${STANDARD}.15{64} )`,
        `( 1.6 NAME 'children' SYNTAX ${STANDARD}.15 )`,
        `( 1.7 NAME 'dn' SYNTAX ${STANDARD}.12 )`,
      ],
    },
    entries: {
      'o=first': entry(1, 1),
      'o=second': entry(2, 1),
      [ADA]: entry(3, 0, { uid: ['ada'], revision: ['7'], children: ['Byron'] }),
      [TEAM]: entry(4, 0, { member: [ADA] }),
    },
  });
  api = await startGateway({ url: server.url });
});
afterAll(async () => {
  await api?.stop();
  await server?.stop();
});

test('the empty naming context is the base, with every tree below it', async () => {
  const tree = (dn: string) => ({ dn, hasChildren: true, parent: { dn: '' } });
  expect(
    await api.data(
      '{ rootDse { serverType } root { dn children { nodes { dn hasChildren parent { dn } } } } }',
    ),
  ).toEqual({
    rootDse: { serverType: 'EDIRECTORY' },
    root: { dn: '', children: { nodes: [tree('o=first'), tree('o=second')] } },
  });
});

test('an id is the GUID, and a leaf is told by subordinateCount', async () => {
  const { account } = await api.data(
    '{ account(name: "ada") { id revision attr_children attr_dn { totalCount } } }',
  );
  expect(account).toMatchObject({ revision: 7, attr_children: ['Byron'] });
  server.searches.length = 0;
  expect(await api.data(`{ node(id: "${account.id}") { dn hasChildren } }`)).toEqual({
    node: { dn: ADA, hasChildren: false },
  });
  expect(server.searches).toMatchObject([{ tested: expect.arrayContaining(['guid']) }]);
});

test('uniqueMember, an alias of member, lists nobody twice', async () => {
  expect(
    await api.data(`{ node(dn: "${TEAM}") { members { nodes { dn groups { nodes { dn } } } } } }`),
  ).toEqual({
    node: { members: { nodes: [{ dn: ADA, groups: { nodes: [{ dn: TEAM }] } }] } },
  });
});
