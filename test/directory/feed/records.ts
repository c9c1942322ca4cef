// LDIF for ldapmodify. Every server takes an organizational unit below another.

export const add = (dn: string, ...lines: string[]) =>
  [`dn: ${dn}`, 'changetype: add', 'objectClass: organizationalUnit', ...lines, '\n'].join('\n');

export const modify = (dn: string, value: string, attribute = 'description') =>
  `dn: ${dn}\nchangetype: modify\nreplace: ${attribute}\n${attribute}: ${value}\n\n`;

export function move(from: string, to: string) {
  const [rdn, ...parent] = to.split(',');
  return `dn: ${from}\nchangetype: modrdn\nnewrdn: ${rdn}\ndeleteoldrdn: 1\nnewsuperior: ${parent.join(',')}\n\n`;
}

export const remove = (dn: string) => `dn: ${dn}\nchangetype: delete\n\n`;
