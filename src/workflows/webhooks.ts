import { messageOf } from '../common/errors.js';
import { parseJson, stringifyJson } from '../common/json.js';
import { inTransaction, type Session } from '../engine/session.js';
import { webhookRefusal } from '../metadata/workflows/webhooks.js';
import { stepOf, type Webhook } from '../model/workflow.js';
import type { Task } from '../storage/internal/tasks.js';
import { finish, handleFailure, tryTask } from './flow.js';
import { postpone, queuesOf, type TaskJob } from './queues.js';
import { lacksObject, stepError, type TaskWork, type WorkflowRun, withTask } from './run.js';
import { isDue } from './steps.js';
import { ValueResolver } from './values.js';

const MAX_RESPONSE_BYTES = 65_536;
const HEADERS = { 'content-type': 'application/json', 'user-agent': 'objectgate' };
/** Matches a "." or ".." segment, which a record's value can produce despite URL encoding. */
const DOT_SEGMENT = /^[^?#]*\/\.\.?([/?#]|$)/;

interface Call {
  readonly request: Request;
  readonly timeoutMs: number;
}

interface Answer {
  readonly status: number;
  readonly body: unknown;
}

async function callOf(run: WorkflowRun, task: Task, webhook: Webhook): Promise<Call> {
  const { method, basicAuth, timeoutMs } = webhook;
  const { id: run_id, workflow, object, record_id } = run.row;
  const resolver = new ValueResolver(run);
  const url = await resolver.text(webhook.url, encodeURIComponent);
  const refusal = webhookRefusal(url, run.session.runtime.config.webhooks.allowed_hosts);
  if (refusal) throw stepError(refusal);
  if (DOT_SEGMENT.test(url)) throw stepError('The path of the URL holds "." or "..", which would lead somewhere else.');
  const headers = new Headers({ ...HEADERS, 'idempotency-key': task.id });
  if (basicAuth)
    headers.set('authorization', `Basic ${Buffer.from(await resolver.text(basicAuth)).toString('base64')}`);
  for (const [name, value] of Object.entries(await resolver.all(webhook.headers))) {
    try {
      headers.set(name, String(value));
    } catch {
      // The error of `Headers` would show the value, which may be a secret.
      throw stepError(`The header "${name}" holds a character that a header cannot.`);
    }
  }
  const about = { workflow, run_id, step: task.step, object, record_id };
  const body = method === 'GET' ? undefined : stringifyJson(webhook.body ? await resolver.one(webhook.body) : about);
  return { request: new Request(url, { method, headers, body, redirect: 'manual' }), timeoutMs };
}

/** Parses JSON if it can. Null if the body is too long to keep in a run. */
async function bodyOf({ body }: Response): Promise<unknown> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.length;
    if (size > MAX_RESPONSE_BYTES) return null;
    chunks.push(chunk);
  }
  const text = Buffer.concat(chunks).toString();
  try {
    return parseJson(text);
  } catch {
    return text;
  }
}

/** Returns the response, or the reason why there is none. */
async function send({ request, timeoutMs }: Call, stopping: AbortSignal): Promise<Answer | string> {
  const timeout = AbortSignal.timeout(timeoutMs);
  try {
    const response = await fetch(request, { signal: AbortSignal.any([stopping, timeout]) });
    return { status: response.status, body: await bodyOf(response) };
  } catch (error) {
    stopping.throwIfAborted();
    if (timeout.aborted) return `did not answer within ${timeoutMs / 1000} s`;
    return `could not be reached (${messageOf(error instanceof Error && error.cause ? error.cause : error)})`;
  }
}

/** Calls a webhook outside any transaction, so the request may be repeated, with the same idempotency key. */
export async function deliver(outer: Session, job: TaskJob, stopping: AbortSignal): Promise<void> {
  const whileDue = (work: TaskWork): Promise<void> =>
    inTransaction(outer, (session) =>
      withTask(session, job.task, async (run, task) => {
        if (!isDue(run, task, job, 'waiting')) return;
        return lacksObject(run) ? postpone(session, queuesOf(session).webhooks, job) : work(run, task);
      }),
    );
  let call: Call | undefined;
  await whileDue((...locked) =>
    tryTask(...locked, async (run, task) => {
      const { work } = stepOf(run.workflow, task.step);
      if (work.kind === 'webhook') call = await callOf(run, task, work);
    }),
  );
  if (!call) return;
  const { host } = new URL(call.request.url);
  const answer = await send(call, stopping);
  await whileDue((run, task) => {
    if (typeof answer === 'string') return handleFailure(run, task, stepError(`${host} ${answer}.`));
    const { status, body } = answer;
    if (status >= 300) {
      const final = status < 500 && status !== 408 && status !== 429;
      const remark = status < 400 ? ', and redirects are not followed' : '';
      return handleFailure(run, task, stepError(`${host} answered with status ${status}${remark}.`), { final });
    }
    run.state.response = body;
    const { next } = stepOf(run.workflow, task.step);
    return tryTask(run, task, (...trial) => finish(...trial, { next, result: answer }));
  });
}
