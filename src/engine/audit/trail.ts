// This folder writes and searches the audit log. Changes are logged in the transaction of their write, by `changes.ts`.

import type { Refusal } from '../../access/rights.js';
import type { Logger } from '../../common/logger.js';
import { groupBy } from '../../common/values.js';
import type { Caller } from '../../model/caller.js';
import type { Catalog } from '../../model/catalog.js';
import type { ObjectModel } from '../../model/object.js';
import type { AuditEvent } from '../../model/permissions.js';
import type { Executor } from '../../storage/connection/database.js';
import {
  countSinceAlert,
  deleteExpiredAuditEntries,
  insertAuditEntries,
  type NewAuditEntry,
} from '../../storage/internal/audit.js';

export const audits = (object: ObjectModel, event: AuditEvent): boolean =>
  object.permissions?.audit?.events.has(event) === true;

interface AuditOccurrence {
  readonly caller: Caller;
  readonly object: ObjectModel;
  readonly event: AuditEvent;
  readonly recordId?: string;
  /** Absent when the entry was written in a transaction, and only its alerts are left to check. */
  readonly details?: NewAuditEntry['details'];
}

interface Alert {
  readonly roles: readonly string[];
  readonly object: string;
  readonly userId: string | null;
  readonly message: string;
}

const MAX_WAITING = 10_000;

/**
 * The part of the audit log that belongs to no transaction: refusals, reads, alerts and retention. No request waits for
 * it, since a request that holds a connection could wait forever for a second one.
 */
export class AuditTrail {
  readonly watchesRefusals: boolean;
  readonly watchesReads: boolean;
  /** Notifies the roles listed under `notify`. */
  onAlert?: (alert: Alert) => Promise<void>;
  private waiting: AuditOccurrence[] = [];
  private dropped = 0;
  private stored = Promise.resolve();

  constructor(
    private readonly catalog: Catalog,
    private readonly database: Executor,
    private readonly logger: Logger,
  ) {
    const objects = [...catalog.objects.values()];
    this.watchesRefusals = objects.some((object) => audits(object, 'access_denied'));
    this.watchesReads = objects.some((object) => audits(object, 'sensitive_field_access'));
  }

  refused(caller: Caller, { object, operation, field, recordId }: Refusal): void {
    if (!object || !audits(object, 'access_denied')) return;
    this.note({ caller, object, event: 'access_denied', recordId, details: { operation, field: field?.name } });
  }

  note(occurrence: AuditOccurrence): void {
    if (this.waiting.length === 0) this.stored = this.stored.then(() => this.storeWaiting());
    if (this.waiting.length < MAX_WAITING) this.waiting.push(occurrence);
    else this.dropped++;
  }

  /** Resolves once all noted entries are stored. Call it outside a transaction. */
  settled(): Promise<void> {
    return this.stored;
  }

  /** Applies `retention_days`. */
  async sweep(): Promise<void> {
    for (const { name, permissions } of this.catalog.objects.values()) {
      const days = permissions?.audit?.retentionDays;
      if (days) await deleteExpiredAuditEntries(this.database, name, days);
    }
  }

  private async storeWaiting(): Promise<void> {
    const { waiting, dropped } = this;
    this.waiting = [];
    this.dropped = 0;
    if (dropped > 0) this.logger.error({ entries: dropped }, 'Audit entries came too fast to be stored.');
    await this.store(waiting).catch((err: unknown) => {
      this.logger.error({ err, entries: waiting.length }, 'Audit entries could not be stored.');
    });
  }

  private async store(batch: readonly AuditOccurrence[]): Promise<void> {
    const entries = batch.flatMap(({ caller, object, event, recordId, details }) =>
      details ? { ...actor(caller), object: object.name, event, record_id: recordId, details } : [],
    );
    if (entries.length > 0) await insertAuditEntries(this.database, entries);
    const alike = groupBy(batch, ({ caller, object, event }) => JSON.stringify([caller.id, object.name, event]));
    for (const [first] of alike.values()) if (first) await this.raiseAlerts(first);
  }

  private async raiseAlerts({ caller, object, event }: AuditOccurrence): Promise<void> {
    for (const { threshold, windowMinutes: minutes, notify, ...alert } of object.permissions?.audit?.alerts ?? []) {
      if (alert.event !== event) continue;
      const about = { object: object.name, event, userId: caller.id, minutes, threshold };
      const count = await countSinceAlert(this.database, about);
      if (count < threshold) continue;
      const details = { event, count, threshold, window_minutes: minutes, notify };
      await insertAuditEntries(this.database, [{ ...actor(caller), object: object.name, event: 'alert', details }]);
      const message = `Audit alert: ${count} times ${event} on "${object.name}" within ${minutes} minutes.`;
      this.logger.warn({ ...details, object: object.name, user: caller.id }, message);
      if (notify.length > 0) await this.onAlert?.({ roles: notify, object: object.name, userId: caller.id, message });
    }
  }
}

export const actor = ({ id, roles }: Caller): Pick<NewAuditEntry, 'user_id' | 'roles'> => ({ user_id: id, roles });
