// This folder reads workflow files into the JSON definitions that `src/workflows` runs.

import { nearest } from '../../common/suggest.js';
import { quote } from '../../common/values.js';
import type { ObjectModel } from '../../model/object.js';
import type { Effect, Workflow, WorkflowEvent } from '../../model/workflow.js';
import type { MetadataDocument } from '../documents.js';
import type { AppDraft } from '../draft.js';
import { titleCase } from '../naming.js';
import { formatLocation, Problems, suggest } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';
import { checkShape } from '../yaml/shape.js';
import { flagAt, itemsAt } from '../yaml/values.js';
import { readWorkflowCondition } from './conditions.js';
import { isInDays, objectNamed, oneOf, readDuration, type WorkflowContext } from './context.js';
import { readCovers } from './covers.js';
import { readNotifications, readOwnUpdate } from './effects.js';
import { readNotice } from './notices.js';
import { nextOf, outline, readNextStep, type StepEntries } from './outline.js';
import { checkPaths, loopFrom } from './paths.js';
import { readReach } from './reach.js';
import { headShape, partsShape } from './shapes.js';
import { readStep } from './steps.js';
import { followsWrites, picksRecords, readTrigger } from './triggers.js';
import { readValues } from './values.js';

const WITHOUT_EFFECT = ['analytics', 'versioning', 'execution_mode', 'priority'];
const PARTS = Object.keys(partsShape.shape);

interface ParsedWorkflow {
  readonly workflow: Workflow;
  readonly entries: StepEntries;
}

/** Reads the workflows into the catalog, and checks their calls to each other. */
export function loadWorkflows(app: AppDraft): void {
  const documents = new Map<string, MetadataDocument>();
  const workflows = new Map<string, ParsedWorkflow>();
  for (const document of app.documents.get('workflow') ?? []) {
    const { id, node } = document;
    const earlier = documents.get(id);
    if (earlier)
      app.problems.warning(node.at('name'), `This replaces the workflow "${id}" of ${formatLocation(earlier.node)}.`);
    documents.set(id, document);
    const parsed = readWorkflow(document, app);
    if (parsed) workflows.set(id, parsed);
  }
  app.catalog.workflows = new Map(Array.from(workflows, ([name, { workflow }]) => [name, workflow]));
  for (const parsed of workflows.values()) checkCalls(parsed, documents, app);
}

const GUARDS = ['covers', 'self_approval', 'reach'];

/** Other unknown keys are warnings, but a misspelt guard would leave approvals unprotected. */
function refuseMisspeltGuard(key: string, entry: YamlNode, problems: Problems): boolean {
  const isKnown = key in headShape.shape || PARTS.includes(key) || WITHOUT_EFFECT.includes(key);
  const meant = nearest(key, GUARDS) ?? (/self.?approv/i.test(key) ? 'self_approval' : undefined);
  if (!meant || (isKnown && !(GUARDS.includes(key) && entry.isNull))) return false;
  if (isKnown) problems.error(entry, `"${key}" has no value.`);
  else problems.error(entry, `Unknown key "${key}".`, `Did you mean "${meant}"?`);
  return true;
}

function checkRoot(root: YamlNode, problems: Problems): boolean {
  const found = new Problems();
  for (const entry of WITHOUT_EFFECT.flatMap((key) => root.get(key) ?? [])) {
    found.warning(entry, `"${entry.key}" is not supported, and has no effect.`);
  }

  const misspelt = [...root.entries]
    .filter(([key, entry]) => refuseMisspeltGuard(key, entry, found))
    .map(([key]) => key);
  const head = root.without(...WITHOUT_EFFECT, ...PARTS, ...misspelt);
  checkShape(head, headShape.extend(partsShape.partial().shape), found);
  const parts = root.withEntries([...root.entries].filter(([key, { isNull }]) => PARTS.includes(key) && !isNull));
  checkShape(parts, partsShape, found, { unknownKeys: 'error' });
  problems.addAll(found.list());
  return found.list().every(({ severity }) => severity === 'warning');
}

/** `order_approval` is about `order`, unless it says otherwise. */
function objectIn({ id, file }: MetadataDocument, { catalog }: AppDraft): ObjectModel | undefined {
  return [...catalog.objects.values()]
    .filter(({ name }) => [file.stem, id].some((text) => `${text}_`.replaceAll('.', '_').startsWith(`${name}_`)))
    .sort((a, b) => b.name.length - a.name.length)[0];
}

function readEnding(node: YamlNode | undefined, context: WorkflowContext): Effect[] {
  return [...readOwnUpdate(node?.get('updates'), context), ...readNotifications(node?.get('notification'), context)];
}

function readWorkflow(document: MetadataDocument, app: AppDraft): ParsedWorkflow | undefined {
  const { id: name, node: root } = document;
  const { problems } = app;
  if (!checkRoot(root, problems)) return undefined;
  const named = oneOf(app, root.get('object'), root.get('trigger')?.get('object'));
  const object = named ? objectNamed(named, app) : objectIn(document, app);
  if (!object && (named || followsWrites(root))) {
    if (!named) problems.error(root, 'The key "object" is missing: say whose records start this workflow.');
    return undefined;
  }
  const entries = outline(root.at('steps').items, problems);
  const context: WorkflowContext = {
    app,
    root,
    problems,
    object,
    perRecord: object !== undefined && picksRecords(root),
    deleted: root.get('trigger')?.get('event')?.text === 'delete',
    variables: new Set(root.get('variables')?.entries.keys()),
    steps: new Set(entries.keys()),
  };
  checkEscalated(entries, context);
  const steps = [...entries.values()].flatMap((step) =>
    step.kind ? readStep(step.node, step.kind, nextOf(step, entries, context), context) : [],
  );
  const [initial, timeout] = [root.get('initial_step'), root.get('timeout')];
  const first = initial ? readNextStep(initial, context) : [...entries.values()].find(({ owner }) => !owner)?.name;
  if (initial?.text === 'end' || first === undefined)
    problems.error(initial ?? root, 'The workflow has no first step.');
  const workflow: Workflow = {
    name,
    label: root.get('label')?.text ?? titleCase(name),
    object: object?.name,
    active: flagAt(root, 'is_active') ?? true,
    trigger: readTrigger(context),
    cancelWhen: readWorkflowCondition(root.get('cancel_when'), context),
    first: first ?? '',
    steps,
    variables: readValues(root.get('variables'), context),
    timeoutMs: timeout && readDuration(timeout, context),
    timeoutInDays: isInDays(timeout?.text),
    notices: itemsAt(root.get('notifications')).map((item) => {
      const event = item.at('event').text?.replace('workflow_', '') as WorkflowEvent;
      return { ...readNotice(item, context, event === 'step_assigned' ? { to: [{ kind: 'assignee' }] } : {}), event };
    }),
    onSuccess: readEnding(root.get('on_success'), context),
    onFailure: readEnding(root.get('on_failure'), context),
  };
  if (first && steps.length === entries.size) checkPaths(workflow, entries, problems);
  const guards = { covers: readCovers(workflow, context), reach: readReach(workflow, context) };
  return { workflow: { ...workflow, ...guards, selfApproval: flagAt(root, 'self_approval') }, entries };
}

function checkEscalated(entries: StepEntries, { root, problems }: WorkflowContext): void {
  const approvals = [...entries.values()]
    .filter(({ node }) => node.get('type')?.text === 'approval')
    .map(({ name }) => name);
  for (const item of [...itemsAt(root.get('escalation')), ...itemsAt(root.get('deadlines'))]) {
    const name = item.get('step')?.text;
    if (name === undefined ? approvals.length > 0 : approvals.includes(name)) continue;
    const message = name === undefined ? 'There is no approval to escalate.' : `There is no approval ${quote(name)}.`;
    problems.error(item.at('step'), message, suggest(name ?? '', approvals));
  }
}

function checkCalls(
  { workflow, entries }: ParsedWorkflow,
  documents: ReadonlyMap<string, unknown>,
  app: AppDraft,
): void {
  const { catalog, problems } = app;
  const calledBy = (name: string): string[] =>
    catalog.workflows.get(name)?.steps.flatMap(({ work }) => (work.kind === 'workflow' ? work.workflow : [])) ?? [];
  const loop = loopFrom(workflow.name, calledBy);
  for (const { name, work } of workflow.steps) {
    const node = entries.get(name)?.node.at('workflow');
    if (work.kind !== 'workflow' || !node) continue;
    const called = catalog.workflows.get(work.workflow);
    if (!documents.has(work.workflow)) {
      problems.error(node, `There is no workflow ${quote(work.workflow)}.`, suggest(work.workflow, documents.keys()));
    } else if (loop?.[1] === work.workflow) {
      problems.error(node, `These workflows start each other without end: ${loop.join(', ')}.`);
    } else if (called?.trigger.perRecord && (!workflow.trigger.perRecord || called.object !== workflow.object)) {
      problems.error(node, `"${called.name}" needs a "${called.object}" record, which this workflow does not have.`);
    }
  }
}
