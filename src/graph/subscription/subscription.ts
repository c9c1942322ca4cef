import type { Blueprint } from '../builder.ts';
import type { ScopeRef } from '../types/scope.ts';

export function addSubscription(_blueprint: Blueprint, _scope: ScopeRef): void {}
