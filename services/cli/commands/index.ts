import type { Command, CommandGroup } from '../command.ts';

/** In the order that help lists them. */
export const COMMANDS: readonly (Command | CommandGroup)[] = [];
