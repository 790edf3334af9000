import { join } from 'node:path';
import type { Command } from 'commander';
import { editorSettings, SETTINGS_FILE, withSchemaComment } from './editor-support.js';
import { writeNewFiles } from './new-files.js';

const permissions = `# A caller needs one of these roles. "*" is anyone who is signed in.
object_permissions:
  read: ["*"]
  create: [admin]
  update: [admin]
  delete: [admin]
`;

const STARTER = {
  'project.object.yml': `name: project
description: A goal, and the tasks that lead to it.
fields:
  name: { type: text, required: true, unique: true }
  task_count: { type: summary, summary_object: task, summary_type: count }
`,
  'project.permission.yml': permissions,
  'project.data.yml': `# Each record is loaded once, so later edits through the API are kept.
- { id: launch, name: Launch the API }
`,
  'task.object.yml': `name: task
fields:
  title: { type: text, required: true }
  status: { type: select, options: [todo, doing, done], default: todo }
  due: { type: date }
  project: { type: master_detail, reference_to: project, related_name: tasks }
`,
  'task.permission.yml': permissions,
  'task.data.yml': `- { id: start, project: launch, title: Start the gateway, status: done }
- { id: edit, project: launch, title: Add a field to task.object.yml }
`,
};

export function addInitCommand(program: Command): void {
  program
    .command('init')
    .description('Write a small working app')
    .argument('[dir]', 'the directory of the app', 'schemas')
    .action(init);
}

function init(dir: string): void {
  const files = new Map(Object.entries(STARTER).map(([name, text]) => [name, withSchemaComment(dir, name, text)]));
  writeNewFiles(dir, files, 'name another directory');
  for (const name of files.keys()) console.log(`Wrote ${join(dir, name)}`);
  const settings = editorSettings(dir);
  if (settings) {
    writeNewFiles('.', new Map([[SETTINGS_FILE, settings]]), 'move it away');
    console.log(`Wrote ${SETTINGS_FILE}`);
  }
  console.log(`\nStart it with: objectgate dev${dir === 'schemas' ? '' : ` ${dir}`}`);
}
