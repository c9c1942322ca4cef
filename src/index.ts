/// <reference types="node" preserve="true" />
/// <reference lib="esnext.disposable" preserve="true" />
/// <reference types="@pothos/core" preserve="true" />

export type { Builder } from './graph/builder.ts';
export type { GraphContext } from './graph/request.ts';
export { createGateway, type Gateway } from './server/gateway.ts';
export type { Limits } from './server/limits.ts';
export type { Logger } from './server/log.ts';
export type { GatewayOptions, Identity, SsoOptions } from './server/options.ts';
