import type { Blueprint } from '../builder.ts';

export function addWrites(_blueprint: Blueprint): void {}
