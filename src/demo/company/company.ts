import { badInput } from '../../syntax/errors.ts';
import { DEFAULT_SUFFIX } from '../slapd/options.ts';
import { groupRecords, unitRecord } from './groups.ts';
import { DEPARTMENTS_DN, GROUPS_DN, PEOPLE_DN } from './organisation.ts';
import { personRecord } from './people.ts';
import { record } from './record.ts';

export const DEFAULT_PEOPLE = 500;
const MAX_PEOPLE = 5_000_000;

/** A sample company as LDIF for slapadd: one entry at a time, parents first, the same on every run. */
export function generateCompany({ people = DEFAULT_PEOPLE }: { people?: number } = {}): Iterable<string> {
  if (!Number.isInteger(people) || people < 1 || people > MAX_PEOPLE) {
    throw badInput(
      `The number of people must be a whole number from 1 to ${MAX_PEOPLE.toLocaleString('en')}.`,
    );
  }
  return { [Symbol.iterator]: () => companyRecords(people) };
}

/** The entry of slapd's root user, so that it can be found by name. Its password is in the configuration. */
export function adminRecord(uid: string, suffix: string): string {
  return record(`uid=${uid},${suffix}`, {
    objectClass: ['top', 'organizationalRole', 'uidObject'],
    uid,
    cn: 'Directory Administrator',
  });
}

function* companyRecords(people: number): Generator<string> {
  yield record(DEFAULT_SUFFIX, {
    objectClass: ['top', 'dcObject', 'organization'],
    dc: 'example',
    o: 'Example Company',
  });
  yield adminRecord('admin', DEFAULT_SUFFIX);
  yield unitRecord('people', PEOPLE_DN, 'Everyone who works here');
  yield unitRecord('groups', GROUPS_DN, 'Teams, departments and POSIX groups');
  yield unitRecord('departments', DEPARTMENTS_DN, 'The departments and their teams');
  for (let person = 0; person < people; person++) yield personRecord(person, people);
  yield* groupRecords(people);
}
