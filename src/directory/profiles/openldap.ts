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
  writes: {
    ...generic.writes,
    leakedRollbacks: {
      feedControl: '1.3.6.1.4.1.4203.1.9.1.1',
      stateAttribute: 'contextCSN',
      // A CSN's third part is the server id, which only replicating providers are given.
      showsReplicas: (csn) => csn.split('#')[2] !== '000',
    },
  },
};
