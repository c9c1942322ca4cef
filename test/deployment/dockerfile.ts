import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

type Instruction = readonly [keyword: string, rest: string];

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export const readTopFile = (name: string) => readFileSync(join(ROOT, name), 'utf8');

/** A stage's instructions, after those of the stage that it starts from. */
function instructionsOf(stage: string): Instruction[] {
  const text = readTopFile('Dockerfile').replaceAll('\\\n', '');
  const block = text.split(/^FROM /m).find((each) => new RegExp(`^\\S+ AS ${stage}\\n`).test(each));
  if (block === undefined) return [];
  const own = [...block.matchAll(/^([A-Z]+) (.*)/gm)].map(
    ([, keyword = '', rest = '']) => [keyword, rest] as const,
  );
  const parent = /^\w+/.exec(block)?.[0];
  return [...(parent ? instructionsOf(parent) : []), ...own];
}

export function imageOf(stage: string) {
  const all = (keyword: string) =>
    instructionsOf(stage).flatMap(([key, rest]) => (key === keyword ? [rest] : []));
  const words = (keyword: string): string[] =>
    JSON.parse(
      all(keyword)
        .at(-1)
        ?.replace(/^[^[]*/, '') ?? '',
    );
  return {
    user: all('USER').at(-1),
    exposed: all('EXPOSE'),
    volumes: all('VOLUME'),
    env: Object.fromEntries(all('ENV').map((pair) => pair.split('='))),
    command: [...words('ENTRYPOINT'), ...words('CMD')],
    healthCheck: words('HEALTHCHECK'),
  };
}

/** Does a stage's COPY and RUN steps in `folder/stage`, which stands for /app. */
export async function replay(stage: string, folder: string): Promise<string> {
  const app = join(folder, stage);
  mkdirSync(app);
  for (const [keyword, rest] of instructionsOf(stage)) {
    if (keyword === 'COPY') copy(rest, folder, app);
    if (keyword !== 'RUN') continue;
    const env = { ...process.env, npm_config_prefer_offline: 'true', npm_config_local_prefix: app };
    await promisify(execFile)('sh', ['-c', rest], { cwd: app, env });
  }
  return app;
}

function copy(rest: string, folder: string, app: string) {
  const from = /^--from=(\w+)/.exec(rest)?.[1];
  const sources = rest.split(' ').slice(from ? 1 : 0);
  const target = join(app, sources.pop() ?? '');
  for (const source of sources) {
    if (!from && !readTopFile('.dockerignore').split('\n').includes(`!${source}`)) {
      throw new Error(`.dockerignore keeps ${source} out of the build.`);
    }
    const path = from ? source.replace('/app', join(folder, from)) : join(ROOT, source);
    const to = statSync(path).isDirectory() ? target : join(target, basename(path));
    cpSync(path, to, { recursive: true, verbatimSymlinks: true });
  }
}
