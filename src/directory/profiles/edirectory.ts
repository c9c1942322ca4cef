import { generic } from './generic.ts';
import { nameSet } from './name-set.ts';
import type { Profile } from './profile.ts';

export const eDirectory: Profile = {
  ...generic,
  serverType: 'EDIRECTORY',
  recognises: (rootDse) =>
    /eDirectory/i.test(rootDse.text('vendorVersion') ?? '') || rootDse.has('directoryTreeName'),
  idAttribute: 'GUID',
  // The subschema does not promise that every write raises `revision`, so it is not a version by itself.
  changeMarks: ['revision', 'pwdChangedTime'],
  matchesBySyntax: true,
  accounts: { ...generic.accounts, disabledFilter: '(loginDisabled=TRUE)' },
  writes: {
    serverOwned: nameSet(`GUID revision loginTime lastLoginTime networkAddress loginIntruderAttempts
      loginIntruderAddress loginIntruderResetTime lockedByIntruder loginGraceRemaining passwordExpirationTime
      publicKey sASLoginConfiguration sASLoginConfigurationKey sASLoginSecret sASLoginSecretKey`),
    keptOperational: ['acl'],
    checksLinks: true,
    passwords: 'userPassword',
  },
  hasChildrenAttribute: 'subordinateCount',
};
