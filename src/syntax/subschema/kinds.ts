import type { ValueKind } from '../values/codec.ts';
import type { Syntax } from './model.ts';

const under = (arc: string, ...numbers: number[]): string[] => numbers.map((number) => `${arc}.${number}`);
const RFC_4517 = '1.3.6.1.4.1.1466.115.121.1';
const MICROSOFT = '1.2.840.113556.1.4';
const NOVELL = '2.16.840.1.113719.1.1.5.1';

function kindTable(rows: readonly (readonly [ValueKind, readonly string[]])[]): Map<string, ValueKind> {
  return new Map(rows.flatMap(([kind, keys]) => keys.map((key) => [key.toLowerCase(), kind] as const)));
}

const SYNTAX_KINDS = kindTable([
  // Audio, binary, certificate, certificate list and pair, fax, JPEG, octet string, supported algorithm.
  ['binary', under(RFC_4517, 4, 5, 8, 9, 10, 23, 28, 40, 49)],
  // Security descriptor and replica link.
  ['binary', [...under(MICROSOFT, 907), 'OctetString']],
  // Unknown, network address, octet list, replica pointer.
  ['binary', under(NOVELL, 0, 12, 13, 16)],
  ['boolean', under(RFC_4517, 7)],
  // DN, and name with optional UID.
  ['dn', under(RFC_4517, 12, 34)],
  // Integer, large integer, counter, interval.
  ['integer', [...under(RFC_4517, 27), ...under(MICROSOFT, 906), ...under(NOVELL, 22, 27)]],
  ['time', under(RFC_4517, 24)],
  ['utcTime', under(RFC_4517, 53)],
]);

export function kindOfSyntax({ oid, extensions }: Syntax): ValueKind {
  const unreadable = extensions['X-NOT-HUMAN-READABLE']?.[0]?.toUpperCase() === 'TRUE';
  return SYNTAX_KINDS.get(oid.toLowerCase()) ?? (unreadable ? 'binary' : 'text');
}

/** By lower-case name, for types that a subschema omits or hides. */
export const WELL_KNOWN_KINDS: ReadonlyMap<string, ValueKind> = kindTable([
  ['binary', ['audio', 'jpegPhoto', 'photo', 'thumbnailPhoto', 'userPassword', 'userPKCS12']],
  ['binary', ['userCertificate', 'userSMIMECertificate', 'cACertificate', 'crossCertificatePair']],
  ['binary', ['authorityRevocationList', 'certificateRevocationList', 'deltaRevocationList']],
  ['dn', ['member', 'uniqueMember', 'memberOf', 'manager', 'owner', 'roleOccupant', 'secretary', 'seeAlso']],
  ['dn', ['aliasedObjectName', 'distinguishedName', 'entryDN', 'subschemaSubentry']],
  ['dn', ['creatorsName', 'modifiersName']],
  ['time', ['createTimestamp', 'modifyTimestamp']],
  ['boolean', ['hasSubordinates']],
  ['integer', ['numSubordinates', 'uidNumber', 'gidNumber']],
]);

export const WELL_KNOWN_OPERATIONAL: ReadonlySet<string> = new Set(
  [
    ['createTimestamp', 'modifyTimestamp', 'creatorsName', 'modifiersName'],
    ['entryUUID', 'entryDN', 'entryCSN', 'contextCSN', 'hasSubordinates', 'numSubordinates'],
    ['structuralObjectClass', 'governingStructureRule', 'subschemaSubentry'],
    ['subtreeSpecification', 'dITStructureRules', 'dITContentRules', 'nameForms'],
  ].flatMap((names) => names.map((name) => name.toLowerCase())),
);
