import { GraphQLBoolean, GraphQLID, type GraphQLObjectType, GraphQLString } from 'graphql';
import { cancelWorkflow, decideApproval, retryWorkflow, startWorkflow } from '../../workflows/commands.js';
import { listApprovals, listRuns } from '../../workflows/lists.js';
import { listOf, required, type TypeRegistry } from '../types/registry.js';
import { DateTimeScalar, JsonScalar } from '../types/scalars.js';
import { newestArgs } from './notifications.js';
import { queryResolver, type SchemaPart, transactionalResolver } from './resolvers.js';

const id = { type: required(GraphQLID) };
const text = { type: required(GraphQLString) };
const texts = { type: required(listOf(GraphQLString)) };
const optionalText = { type: GraphQLString };
const record = { object: optionalText, record_id: { type: GraphQLID } };
const times = { started_at: { type: required(DateTimeScalar) }, ended_at: { type: DateTimeScalar } };
const error = { type: GraphQLString, description: 'Why it failed or was cancelled. Only `admin` sees it.' };
const input = { type: JsonScalar, description: 'What the workflow reads as `$input`.' };

function approvalType(types: TypeRegistry): GraphQLObjectType {
  const choice = types.object('Gate_ApprovalChoice', () => ({
    name: text,
    label: text,
    comment_required: { type: required(GraphQLBoolean) },
    required_input: { ...texts, description: 'The keys that `input` must hold.' },
  }));
  return types.object('Gate_Approval', () => ({
    id,
    run_id: id,
    workflow: text,
    workflow_label: text,
    step: text,
    step_label: text,
    ...record,
    actions: { ...texts, description: 'What the caller may decide.' },
    choices: { type: required(listOf(choice)), description: 'The same actions, with what each needs.' },
    created_at: { type: required(DateTimeScalar) },
    due_at: { type: DateTimeScalar },
  }));
}

function runType(types: TypeRegistry): GraphQLObjectType {
  const entry = types.object('Gate_WorkflowHistoryEntry', () => ({
    step: text,
    step_label: text,
    status: {
      ...text,
      description:
        'Of a step: ready, waiting, done, skipped, diverted, failed or cancelled. ' +
        'Of an event: reminded, reassigned, not_escalated or retried.',
    },
    action: optionalText,
    action_label: optionalText,
    comment: optionalText,
    user_id: { type: GraphQLID, description: 'Who decided or retried. Null for the system.' },
    assigned_users: { type: required(listOf(GraphQLID)) },
    assigned_roles: texts,
    error,
    ...times,
  }));
  return types.object('Gate_WorkflowRun', () => ({
    id,
    workflow: text,
    workflow_label: text,
    ...record,
    status: { ...text, description: 'running, completed, approved, rejected, failed or cancelled.' },
    error,
    started_by: { type: GraphQLID },
    ...times,
    history: { type: required(listOf(entry)), description: 'Oldest first.' },
  }));
}

export const workflowFields: SchemaPart = (types) => {
  const run = runType(types);
  return {
    query: {
      myApprovals: {
        type: required(listOf(approvalType(types))),
        description: 'The approvals that wait for the caller, newest first.',
        args: newestArgs,
        resolve: queryResolver(listApprovals),
      },
      workflowRuns: {
        type: required(listOf(run)),
        description: 'Newest first. A caller other than `admin` names a record that they can read.',
        args: { ...record, workflow: optionalText, status: optionalText, ...newestArgs },
        resolve: queryResolver(listRuns),
      },
    },
    mutation: {
      decideApproval: {
        type: JsonScalar,
        description: 'For an assignee, once. Gives `{ run_id, status }`.',
        args: { id, action: text, comment: optionalText, input },
        resolve: transactionalResolver(decideApproval),
      },
      startWorkflow: {
        type: run,
        description: 'For `admin`, and for the roles under `can_trigger` of a manual workflow.',
        args: { workflow: text, record_id: record.record_id, input },
        resolve: transactionalResolver(startWorkflow),
      },
      retryWorkflow: {
        type: run,
        description: 'Takes a failed run up again where it failed. For `admin`.',
        args: { id },
        resolve: transactionalResolver(retryWorkflow),
      },
      cancelWorkflow: {
        type: run,
        description: 'Ends a run, and withdraws its approvals. For `admin`.',
        args: { id },
        resolve: transactionalResolver(cancelWorkflow),
      },
    },
  };
};
