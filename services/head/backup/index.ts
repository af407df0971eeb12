/**
 * Backup and restore. A backup is one catalog version: a manifest, then every file that it names, exactly as stored.
 * Files never change and a snapshot keeps them, so writes go on meanwhile. It is loaded only when it is used.
 */
export { restore } from './restore.ts';
export { backup } from './take-backup.ts';
