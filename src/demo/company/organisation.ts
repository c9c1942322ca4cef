import { DEFAULT_SUFFIX } from '../slapd/options.ts';

export const PEOPLE_DN = `ou=people,${DEFAULT_SUFFIX}`;
export const GROUPS_DN = `ou=groups,${DEFAULT_SUFFIX}`;
export const DEPARTMENTS_DN = `ou=departments,${DEFAULT_SUFFIX}`;

// People are numbered breadth-first: 0 is the chief executive, 1 to 8 head the departments,
// and 9 to 72 lead the teams. So the whole tree is arithmetic, and needs no memory.
const REPORTS = 8;
export const FIRST_TEAM_LEAD = 1 + REPORTS;
export const FIRST_TEAM_MEMBER = FIRST_TEAM_LEAD + REPORTS * REPORTS;

export interface Team {
  readonly name: string;
  readonly lead: number;
}

export interface Department {
  readonly name: string;
  readonly head: number;
  readonly role: string;
  readonly teams: readonly Team[];
}

const OUTLINE: readonly (readonly [name: string, role: string, teams: string])[] = [
  ['Engineering', 'Engineer', 'Platform Identity Mobile Web Storage Network Quality Tools'],
  ['Research', 'Scientist', 'Algorithms Cryptography Languages Learning Optics Robotics Statistics Vision'],
  ['Product', 'Product Manager', 'Accounts Analytics Billing Growth Integrations Messaging Reports Search'],
  ['Design', 'Designer', 'Accessibility Brand Content Illustration Interaction Motion Systems Usability'],
  ['Sales', 'Account Executive', 'Africa Americas Asia Education Enterprise Europe Oceania Partners'],
  [
    'Support',
    'Support Specialist',
    'Community Escalations Field Helpdesk Manuals Onboarding Success Training',
  ],
  ['Finance', 'Analyst', 'Audit Controlling Investors Payroll Planning Purchasing Tax Treasury'],
  ['Operations', 'Coordinator', 'Events Facilities Legal Logistics Recruiting Security Travel Workplace'],
];

export const DEPARTMENTS: readonly Department[] = OUTLINE.map(([name, role, teams], index) => ({
  name,
  role,
  head: index + 1,
  teams: teams.split(' ').map((team, place) => ({ name: team, lead: firstReportOf(index + 1) + place })),
}));

export function managerOf(person: number): number {
  return Math.floor((person - 1) / REPORTS);
}

export function firstReportOf(person: number): number {
  return person * REPORTS + 1;
}

/** A person and everyone under them, in a company of the given size. */
export function* subtreeOf(person: number, people: number): Generator<number> {
  for (let first = person, count = 1; first < people; first = firstReportOf(first), count *= REPORTS) {
    for (let member = first; member < Math.min(first + count, people); member++) yield member;
  }
}

export function placeOf(person: number): { department?: Department; team?: Team } {
  if (person < FIRST_TEAM_LEAD) return { department: DEPARTMENTS[person - 1] };
  let lead = person;
  while (lead >= FIRST_TEAM_MEMBER) lead = managerOf(lead);
  const department = DEPARTMENTS[managerOf(lead) - 1];
  return { department, team: department?.teams[(lead - 1) % REPORTS] };
}

/** The departments and teams that have anyone in them. */
export function staffedDepartments(people: number): Department[] {
  return DEPARTMENTS.filter(({ head }) => head < people).map((department) => ({
    ...department,
    teams: department.teams.filter(({ lead }) => lead < people),
  }));
}
