import type { Blueprint } from '../builder.ts';

export function addLdifField(_blueprint: Blueprint): void {}
