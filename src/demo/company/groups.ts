import {
  DEPARTMENTS_DN,
  type Department,
  GROUPS_DN,
  staffedDepartments,
  subtreeOf,
  type Team,
} from './organisation.ts';
import { personDn, personUid, STAFF_GID } from './people.ts';
import { type Fields, record } from './record.ts';

const VOLUNTEERS = 1000;

function groupName(department: Department, team?: Team): string {
  return (team ? `${department.name}-${team.name}` : department.name).toLowerCase();
}

function groupDn(cn: string): string {
  return `cn=${cn},${GROUPS_DN}`;
}

function group(objectClass: string, cn: string, description: string, fields: Fields): string {
  return record(groupDn(cn), { objectClass: ['top', objectClass], cn, description, ...fields });
}

export function unitRecord(ou: string, dn: string, description: string, seeAlso?: string): string {
  return record(dn, { objectClass: ['top', 'organizationalUnit'], ou, description, seeAlso });
}

/** `everyone` holds the departments, which hold the teams, which hold the people. */
export function* groupRecords(people: number): Generator<string> {
  const departments = staffedDepartments(people);
  const leaders = [0, ...departments.map(({ head }) => head)];
  yield group('groupOfNames', 'everyone', 'The whole company', {
    owner: personDn(0),
    member: [personDn(0), ...departments.map((department) => groupDn(groupName(department)))],
  });
  for (const department of departments) yield* departmentRecords(department, people);
  yield group('groupOfUniqueNames', 'leadership', 'The chief executive and the heads of department', {
    uniqueMember: leaders.map(personDn),
  });
  if (people >= VOLUNTEERS) {
    const step = Math.floor(people / VOLUNTEERS);
    yield group('groupOfNames', 'volunteers', 'A thousand people from all over the company', {
      member: Array.from({ length: VOLUNTEERS }, (_, index) => personDn(index * step)),
    });
  }
  yield group('posixGroup', 'staff', "Everyone's primary group", { gidNumber: String(STAFF_GID) });
  yield group('posixGroup', 'developers', 'May log in to the build machines', {
    gidNumber: String(STAFF_GID + 1),
    memberUid: [0, ...subtreeOf(1, Math.min(people, 100))].map(personUid),
  });
  yield group('posixGroup', 'operators', 'May log in to the production machines', {
    gidNumber: String(STAFF_GID + 2),
    memberUid: leaders.slice(0, 3).map(personUid),
  });
}

function* departmentRecords(department: Department, people: number): Generator<string> {
  const { name, head, teams } = department;
  const unitDn = `ou=${name},${DEPARTMENTS_DN}`;
  yield unitRecord(name, unitDn, `The ${name} department`, groupDn(groupName(department)));
  yield group('groupOfNames', groupName(department), `Everyone in ${name}`, {
    owner: personDn(head),
    member: [personDn(head), ...teams.map((team) => groupDn(groupName(department, team)))],
  });
  for (const team of teams) {
    const cn = groupName(department, team);
    const description = `The ${team.name} team in ${name}`;
    yield unitRecord(team.name, `ou=${team.name},${unitDn}`, description, groupDn(cn));
    yield group('groupOfNames', cn, description, {
      owner: personDn(team.lead),
      member: Array.from(subtreeOf(team.lead, people), personDn),
    });
  }
}
