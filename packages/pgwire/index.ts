/**
 * PostgreSQL's wire protocol, version 3.0, over any `Database`: enough for psql and for the common drivers. A
 * connection reads one message at a time and waits for its reader, so a slow client slows only its own query.
 */
export { startPgServer } from './server.ts';
