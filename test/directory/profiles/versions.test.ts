import { expect, test } from 'vitest';
import { startGateway } from '../../support/gateway.ts';
import { type ScriptedAttributes, startScriptedServer } from '../../support/scripted-server.ts';

/** An entry's version on a server that has no version attribute. */
async function versionWith(attributes: ScriptedAttributes, vendorVersion = 'unknown') {
  await using server = await startScriptedServer({
    rootDse: { vendorVersion: [vendorVersion] },
    subschema: { attributeTypes: ["( 1.1 NAME ( 'pin' 'code' ) )", "( 1.2 NAME 'doorPin' SUP pin )"] },
    entries: { 'o=x': { objectClass: ['top'], ...attributes } },
  });
  await using api = await startGateway({ url: server.url, secretAttributes: ['CODE'] });
  return (await api.data('{ root { version } }')).root.version;
}

test.each(['pin', 'doorPin', 'userPassword'])('a version cannot confirm a guess at %s', async (name) => {
  expect(await versionWith({ [name]: ['1234'] })).toBe(await versionWith({}));
});

const base64 = (...parts: string[]) => Buffer.from(parts.join('')).toString('base64');

test.each([
  ['SSHA', (hash: string, salt: string) => base64(hash.repeat(20), salt.repeat(8))],
  ['SSHA512', (hash: string, salt: string) => base64(hash.repeat(64), salt.repeat(8))],
  ['PBKDF2_SHA256', (hash: string, salt: string) => base64('0000', salt.repeat(64), hash.repeat(256))],
  ['PBKDF2-SHA512', (hash: string, salt: string) => `10000$${base64(salt)}$${base64(hash)}`],
])('a version follows the salt of a %s password, and not its hash', async (scheme, spell) => {
  const of = (hash: string, salt: string) =>
    versionWith({ userPassword: [`{${scheme}}${spell(hash, salt)}`] });
  const version = await of('a', 's');
  expect(await of('b', 's')).toBe(version);
  expect(await of('a', 't')).not.toBe(version);
});

test.each([
  ['modifyTimestamp', 'unknown'],
  ['description', 'unknown'],
  ['entryusn', '389-Directory'],
  ['revision', 'eDirectory'],
])('a version follows %s on %s', async (name, vendor) => {
  expect(await versionWith({ [name]: ['1'] }, vendor)).not.toBe(await versionWith({ [name]: ['2'] }, vendor));
});
