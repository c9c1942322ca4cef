import { generic } from './generic.ts';
import type { Profile } from './profile.ts';

export const eDirectory: Profile = {
  ...generic,
  serverType: 'EDIRECTORY',
  recognises: (rootDse) =>
    /eDirectory/i.test(rootDse.text('vendorVersion') ?? '') || rootDse.has('directoryTreeName'),
  idAttribute: 'GUID',
  matchesBySyntax: true,
  hasChildrenAttribute: 'subordinateCount',
};
