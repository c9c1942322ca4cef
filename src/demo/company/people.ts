import { AVATARS } from './avatars.ts';
import { CULTURES, type Culture, NAMES_PER_LIST } from './names.ts';
import { FIRST_TEAM_MEMBER, firstReportOf, managerOf, PEOPLE_DN, placeOf } from './organisation.ts';
import { record } from './record.ts';

/** Everyone's password. */
export const PERSON_PASSWORD = 'password';
// Hashed ahead of time, because a fresh salt would make each run differ.
const PERSON_PASSWORD_HASH = '{SSHA}wryCCRiApl35h6qZhLtd+iADjZdkaXJncmFwaA==';

export const STAFF_GID = 10_000;
const FIRST_UID_NUMBER = 10_000;

interface Identity {
  readonly uid: string;
  readonly cn: string;
  readonly givenName: string;
  readonly sn: string;
  readonly language: string;
  readonly city: string;
}

// Short user names, for the people that examples mention.
const FOUNDERS: readonly Identity[] = [
  ['Ada', 'Lovelace'] as const,
  ['Grace', 'Hopper'] as const,
  ['Alan', 'Turing'] as const,
].map(([givenName, sn]) => ({
  uid: givenName.toLowerCase(),
  cn: `${givenName} ${sn}`,
  givenName,
  sn,
  language: 'en',
  city: 'London',
}));

function cyclic<T>(list: readonly T[], index: number): T {
  return list[index % list.length] as T;
}

/** Walks every pair of names in a culture once, and then numbers the user names. */
function identityOf(person: number): Identity {
  const founder = FOUNDERS[person];
  if (founder) return founder;
  const culture: Culture = cyclic(CULTURES, person);
  const turn = Math.floor(person / CULTURES.length);
  const given = cyclic(culture.given, turn);
  const family = cyclic(culture.family, turn + Math.floor(turn / NAMES_PER_LIST));
  const round = Math.floor(turn / NAMES_PER_LIST ** 2);
  return {
    uid: `${given.ascii}.${family.ascii}${round === 0 ? '' : round + 1}`,
    cn:
      culture.familyFirst === undefined
        ? `${given.native} ${family.native}`
        : `${family.native}${culture.familyFirst}${given.native}`,
    givenName: given.native,
    sn: family.native,
    language: culture.language,
    city: culture.city,
  };
}

/** People are numbered breadth-first from 0, the chief executive. */
export function personUid(person: number): string {
  return identityOf(person).uid;
}

export function personDn(person: number): string {
  return `uid=${personUid(person)},${PEOPLE_DN}`;
}

function titleOf(person: number, people: number): string {
  const { department, team } = placeOf(person);
  if (!department) return 'Chief Executive';
  if (!team) return `Head of ${department.name}`;
  if (person === team.lead) return `${team.name} Lead`;
  if (firstReportOf(person) < people) return `${team.name} Manager`;
  return cyclic(['', 'Senior ', '', 'Junior ', 'Principal '], person) + department.role;
}

export function personRecord(person: number, people: number): string {
  const { uid, cn, givenName, sn, language, city } = identityOf(person);
  const { department, team } = placeOf(person);
  return record(`uid=${uid},${PEOPLE_DN}`, {
    objectClass: ['top', 'person', 'organizationalPerson', 'inetOrgPerson', 'posixAccount'],
    uid,
    cn,
    givenName,
    sn,
    displayName: cn,
    title: titleOf(person, people),
    mail: `${uid}@example.com`,
    // 555-0100 to 555-0199 are set aside for fiction.
    telephoneNumber: `+1 ${201 + (Math.floor(person / 100) % 700)} 555 01${String(person % 100).padStart(2, '0')}`,
    l: city,
    preferredLanguage: language,
    ou: department && (team ? [department.name, team.name] : department.name),
    departmentNumber: department && String(department.head * 100),
    employeeNumber: String(person + 1),
    employeeType: person % 11 === 10 ? 'Contractor' : 'Employee',
    manager: person === 0 ? undefined : personDn(managerOf(person)),
    uidNumber: String(FIRST_UID_NUMBER + person),
    gidNumber: String(STAFF_GID),
    homeDirectory: `/home/${uid}`,
    loginShell: cyclic(['/bin/bash', '/bin/zsh', '/bin/bash'], person),
    userPassword: PERSON_PASSWORD_HASH,
    jpegPhoto: person < FIRST_TEAM_MEMBER || person % 25 === 0 ? cyclic(AVATARS, person) : undefined,
  });
}
