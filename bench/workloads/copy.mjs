import { writeFileSync } from 'node:fs';
import { compare, verdict, withGateways } from '../harness/compare.mjs';
import { scratchFile } from '../harness/directory.mjs';
import { dataOf, post } from '../harness/http.mjs';

const SOURCE = 'ou=original,dc=example,dc=com';
const TARGET = 'ou=copy,dc=example,dc=com';

/** 10,000 entries: the top, and 99 teams of 100 people. */
function subtree(top) {
  const unit = (dn) => `dn: ${dn}\nobjectClass: organizationalUnit\nou: ${/=([^,]+)/.exec(dn)[1]}\n\n`;
  let ldif = unit(top);
  for (let team = 0; team < 99; team++) {
    ldif += unit(`ou=team${team},${top}`);
    for (let number = team * 100; number < (team + 1) * 100; number++) {
      ldif += `dn: uid=temp${number},ou=team${team},${top}\nobjectClass: inetOrgPerson\nuid: temp${number}\n`;
      ldif += `cn: Temp ${number}\nsn: ${number}\nmail: temp${number}@example.com\ntitle: Temp\n\n`;
    }
  }
  return ldif;
}

export async function copy(directory) {
  const { admin } = directory;
  function ldapadd(top) {
    const file = scratchFile(`${top}.ldif`);
    writeFileSync(file, subtree(top));
    return () => directory.tool('ldapadd', admin, ['-f', file]);
  }
  await ldapadd(SOURCE)();
  return withGateways(directory, ['dirgraph'], async ({ dirgraph }) => {
    const mutate = async (field) =>
      dataOf(await post(dirgraph.port, { query: `mutation { ${field} { count } }` }, admin));
    const shared = {
      answer: async () => (await directory.ldapsearch(admin, ['-b', TARGET])).output.split('\n'),
      reset: () => mutate(`deleteNode(dn: "${TARGET}", recursive: true)`),
    };
    const run = () => mutate(`copyNode(dn: "${SOURCE}", to: "${TARGET}", recursive: true)`);
    const contestants = {
      dirgraph: { ...shared, server: dirgraph, run },
      ldapadd: { ...shared, run: ldapadd(TARGET) },
    };
    const results = await compare(directory, contestants, { rounds: 3, warmUps: 0 });
    await mutate(`deleteNode(dn: "${SOURCE}", recursive: true)`);
    const verdicts = [
      verdict("times ldapadd's time", results.dirgraph.median / results.ldapadd.median, { atMost: 0.5 }),
    ];
    return { title: 'Copy a subtree of 10,000', results, verdicts };
  });
}
