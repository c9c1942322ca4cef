import { generic } from './generic.ts';
import type { Profile } from './profile.ts';

export const openLdap: Profile = {
  ...generic,
  serverType: 'OPENLDAP',
  recognises: (rootDse) => rootDse.has('objectClass', 'OpenLDAProotDSE'),
  // slapd keeps these out of the subschema that it publishes.
  subschema: { operational: ['entryCSN', 'contextCSN'] },
  configurationAttributes: /^(olc|olm)[A-Z]/,
  dnAttribute: 'entryDN',
  versionAttribute: 'entryCSN',
  approxIgnoresUid: true,
};
