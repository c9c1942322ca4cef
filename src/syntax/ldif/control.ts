import { ldifError } from './error.ts';
import { type Line, valueSpec } from './line.ts';

const HEAD = /^([\d.]+)(?: +(true|false))? *(?=:|$)/i;

export function isNumericOid(text: string): boolean {
  return text.split('.').every((arc) => /^\d+$/.test(arc));
}

export interface ControlSpec {
  readonly oid: string;
  readonly critical: boolean;
  readonly value: Line['value'] | undefined;
}

// control = "control:" FILL ldap-oid [ 1*SPACE ( "true" / "false" ) ] [ value-spec ]
export function controlSpec(text: string, number: number): ControlSpec {
  const [head, oid, criticality] = HEAD.exec(text) ?? [];
  if (head === undefined || oid === undefined || !isNumericOid(oid)) {
    throw ldifError(
      number,
      'expected a control: a numeric OID, then perhaps true or false, then perhaps a value.',
    );
  }
  const value = head.length < text.length ? valueSpec(text, head.length, number) : undefined;
  return { oid, critical: criticality?.toLowerCase() === 'true', value };
}
