import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { buildSchema, parse, validate } from 'graphql';
import { beforeAll, expect, it } from 'vitest';
import { writeFiles } from '../support/app.js';
import { runCli } from '../support/cli.js';

const todo = `
description: "Ends a comment */ early"
fields:
  title: { type: text, required: true }
  completed: { type: boolean, required: true, default: false }
  state: { options: [open, "it's \\\\ \\"done\\""] }
  tags: { options: [a, b], multiple: true }
  cost: { type: number, exact: true }
  photos: { type: image, multiple: true }
  place: location
  watchers: { reference_to: index, multiple: true, attributes: { weight: number } }
  size: { expression: title.length }
actions:
  postpone:
    type: record
    params: { days: { type: number, required: true }, why: text }
    return_type: number
  sweep: { type: global }`;

const hook = `
import { Todo } from './generated/index.js';
import type { TodoHooks } from './generated/contexts.js';

export default {
  beforeUpdate({ data, previousData, isModified }) {
    const title: Todo['title'] = previousData.title;
    if (isModified('state')) data.title = title.trim();
    // @ts-expect-error: a formula is not written
    data.size = 1;
    // @ts-expect-error: no such field
    isModified('colour');
  },
} satisfies TodoHooks;`;

const usage = `
import type { Context, Filter } from 'objectgate';
import type { TodoActions } from './generated/contexts.js';
import type { Index, Record, Todo } from './generated/index.js';

const task: Todo = { title: 'Write', state: 'it\\'s \\\\ "done"', tags: ['a'], cost: '1.5', place: { lat: 1, lng: 2 } };
export const others: [Index, Record] = [{}, { rows: [{ a: 1 }] }];
// @ts-expect-error: the title is required
export const untitled: Todo = { completed: true };
// @ts-expect-error: no such option
export const odd: Filter<Todo> = { state: 'closed' };
// @ts-expect-error: a number has no substrings
export const wrong: Filter<Todo> = { size: { $contains: '1' } };

export async function read(context: Context): Promise<[string, boolean, unknown, number | null | undefined]> {
  const todos = context.object<Required<Todo>>('todo');
  const filters: Filter<Todo> = { $or: [{ size: { $gt: 3 } }, { tags: 'a' }, { 'watchers.id': 'w' }] };
  await todos.find({ filters });
  await context.object<Todo>('todo').find({ filters: [['completed', '=', true]] });
  const todo = await todos.create(task);
  return [todo.id, todo.completed, todo.photos?.[0]?.url, todo['watchers.attrs']?.w?.weight];
}

export const postpone: TodoActions['postpone'] = { handler: async ({ id, input }) => id.length + input.days };
// @ts-expect-error: the result is a number
export const late: TodoActions['postpone'] = { handler: ({ input }) => String(input.why) };
// @ts-expect-error: a global action has no id
export const sweep: TodoActions['sweep'] = { handler: ({ id }) => id.length };`;

let project: string;
const generate = () => runCli(['generate', '--source', './src', '--output', './src/generated'], { cwd: project });
const generated = (name = '') => join(project, 'src/generated', name);

beforeAll(async () => {
  project = writeFiles({
    'package.json': { type: 'module' },
    'tsconfig.json': { compilerOptions: { strict: true, module: 'nodenext', noEmit: true, skipLibCheck: true } },
    'src/todo.object.yml': todo,
    'src/index.object.yml': 'fields: { name: text }',
    'src/record.object.yml': 'fields: { rows: grid }',
    'src/todo.hook.ts': hook,
    'src/usage.ts': usage,
  });
  mkdirSync(join(project, 'node_modules'));
  symlinkSync(resolve('.'), join(project, 'node_modules/objectgate'));
  expect(await generate()).toMatchObject({ code: 0, stdout: 'Wrote 6 files to ./src/generated.\n' });
});

it('writes types that accept right code and refuse wrong code', () => {
  const compiled = spawnSync(resolve('node_modules/.bin/tsc'), ['-p', project], { encoding: 'utf8' });
  expect(compiled).toMatchObject({ stdout: '', status: 0 });
});

it('writes the GraphQL schema', () => {
  const schema = buildSchema(readFileSync(generated('schema.graphql'), 'utf8'));
  expect(validate(schema, parse('{ todoList(where: { size: { gt: 1 } }) { title watchers { name } } }'))).toEqual([]);
});

it('removes the file of a deleted object, and leaves other files alone', async () => {
  rmSync(join(project, 'src/record.object.yml'));
  writeFiles({ 'mine.ts': 'export {};' }, generated());
  expect((await generate()).code).toBe(0);
  expect(readdirSync(generated()).sort()).toEqual(
    'contexts.ts index-object.ts index.ts mine.ts schema.graphql todo.ts'.split(' '),
  );
});

it.each([
  [
    'a file that it did not write is in the way',
    'src/mine.object.yml',
    'fields: { a: text }',
    /mine.ts was not generated/,
  ],
  ['the metadata has an error', 'src/mine.object.yml', 'fields: { a: txet }', /mine.object.yml:1:\d+: error/],
])('changes nothing when %s', async (_, file, content, message) => {
  const contents = () => readdirSync(generated()).map((name) => readFileSync(generated(name), 'utf8'));
  writeFiles({ [file]: content, 'src/generated/mine.ts': 'export {};' }, project);
  const before = contents();
  expect(await generate()).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
  expect(contents()).toEqual(before);
});
