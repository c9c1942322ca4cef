import { Connector } from '../../wire/connector.ts';
import { checkServer, type Finding } from '../check/steps.ts';
import { Failure } from '../failure.ts';
import { checkedOptions } from '../settings/checked.ts';
import type { Configuration } from '../settings/values.ts';
import { print, printable } from '../terminal.ts';

export async function run(configuration: Configuration): Promise<void> {
  const options = checkedOptions(configuration);
  const failed: string[] = [];
  for (const endpoint of new Connector(options).endpoints) {
    await print(`${endpoint.url}\n`);
    for await (const finding of checkServer(endpoint, options)) {
      await print(format(finding));
      if (finding.verdict === 'FAIL') failed.push(`${endpoint.url} at ${finding.step}`);
    }
  }
  if (failed.length > 0) throw new Failure(`The check failed for ${failed.join(', and for ')}.`);
}

function format({ verdict, step, fact, remedy }: Finding): string {
  const head = `  ${verdict.padEnd(5)} ${step.padEnd(13)} `;
  return `${head}${printable(fact)}\n${remedy ? `${' '.repeat(head.length)}${printable(remedy)}\n` : ''}`;
}
