import type { Command, CommandGroup } from '../command.ts';
import { job } from './job.ts';
import { load } from './load.ts';
import { serve } from './serve.ts';
import { sql } from './sql.ts';

/** In the order that help lists them. */
export const COMMANDS: readonly (Command | CommandGroup)[] = [load, sql, serve, job];
