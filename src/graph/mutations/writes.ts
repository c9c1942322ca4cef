import type { Blueprint } from '../builder.ts';
import { addEntryMutations } from './entries.ts';
import { addImport } from './import.ts';
import { addInputs } from './inputs.ts';
import { addSetPassword } from './password.ts';
import { addResults } from './results.ts';
import { addTreeMutations } from './trees.ts';

export function addWrites(blueprint: Blueprint): void {
  const { builder } = blueprint;
  const { nodeResult, treeResult } = addResults(builder);
  addEntryMutations(blueprint, addInputs(blueprint), nodeResult);
  addTreeMutations(builder, treeResult);
  addSetPassword(builder, nodeResult);
  addImport(builder, treeResult);
}
