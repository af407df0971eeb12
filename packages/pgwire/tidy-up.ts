import { batchOf, type QueryEvent, TEXT } from '../core/index.ts';

/** A statement with which a driver or a pool clears a connection for its next user. */
export interface TidyUp {
  /** The prepared statement to drop, or `true` for all of them. */
  readonly statement?: string | true;
  readonly resetsSettings?: boolean;
  readonly events: readonly QueryEvent[];
}

const done = (command: string): QueryEvent => ({ kind: 'done', command, rowCount: 0 });

/** Cursors, listeners and advisory locks cannot be made here, so there are never any to release. */
const FIXED = new Map<string, TidyUp>([
  ['discard all', { statement: true, resetsSettings: true, events: [done('DISCARD ALL')] }],
  ['deallocate all', { statement: true, events: [done('DEALLOCATE ALL')] }],
  ['close all', { events: [done('CLOSE CURSOR ALL')] }],
  ['unlisten *', { events: [done('UNLISTEN')] }],
  [
    'select pg_advisory_unlock_all()',
    {
      events: [
        { kind: 'columns', fields: [{ name: 'pg_advisory_unlock_all', type: TEXT }] },
        { kind: 'rows', batch: batchOf([TEXT], [['']]) },
        done('SELECT'),
      ],
    },
  ],
]);

export function tidyUp(sql: string): TidyUp | undefined {
  if (sql.length > 200) return undefined;
  const [, bare, quoted] = /^deallocate (?:prepare )?(?:(\w+)|"([^"]+)")$/i.exec(sql) ?? [];
  const statement = quoted ?? bare?.toLowerCase();
  return (
    FIXED.get(sql.toLowerCase()) ?? (statement === undefined ? undefined : { statement, events: [done('DEALLOCATE')] })
  );
}
