import { startTestSlapd } from '../support/slapd.ts';
import { STANDARD, useSite } from './suite/site.ts';
import { testTheApi } from './suite/suite.ts';

const access = ['access to attrs=userPassword by self write by * auth', 'access to * by * read'];

testTheApi(
  useSite({
    ...STANDARD,
    serverType: 'OPENLDAP',
    start: () => startTestSlapd({ suffix: 'dc=example,dc=test', access }),
  }),
);
