import type { Command, CommandGroup } from '../command.ts';
import { backup, restore } from './backup.ts';
import { bitmap } from './bitmap.ts';
import { cluster } from './cluster.ts';
import { drain } from './drain.ts';
import { job } from './job.ts';
import { load } from './load.ts';
import { serve } from './serve.ts';
import { head, node, worker } from './services.ts';
import { sql } from './sql.ts';
import { status } from './status.ts';

/** In the order that help lists them. */
export const COMMANDS: readonly (Command | CommandGroup)[] = [
  load,
  sql,
  bitmap,
  serve,
  cluster,
  head,
  node,
  worker,
  status,
  drain,
  job,
  backup,
  restore,
];
