/**
 * The `slicebase` command. Each file in commands/ only declares a command, and imports its implementation when it is
 * run, so that no command pays to load another's libraries. Results go to standard output, all else to standard error.
 */
export { main } from './main.ts';
