import { GatewayError } from '../../common/errors.js';
import { inTransaction, openTransactionOf, type Session, type TransactionState } from '../session.js';

const MAX_ATTEMPTS = 4;

/**
 * Runs one mutation field or repository call in a transaction. Retries after a deadlock, unless a hook, validator or
 * action has run: that may have done things which a rollback does not undo.
 */
export async function inWriteTransaction<T>(session: Session, work: (session: Session) => Promise<T>): Promise<T> {
  if (openTransactionOf(session)) return inTransaction(session, work);
  for (let attempt = 1; ; attempt++) {
    const state: TransactionState = { committed: false, isOneWrite: true };
    try {
      return await inTransaction(session, work, state);
    } catch (error) {
      const collided = error instanceof GatewayError && error.extensions.retryable === true;
      if (!collided || state.ranCode || attempt === MAX_ATTEMPTS) throw error;
    }
  }
}
