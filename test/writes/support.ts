import type { TableInfo } from '../../packages/core/index.ts';
import type { Session } from '../support/index.ts';

export async function tableInfo(session: Session, name: string): Promise<TableInfo> {
  const table = (await session.database.tables()).find((info) => info.name === name);
  if (!table) throw new Error(`there is no table ${name}`);
  return table;
}

/** Runs `step` again and again until `work` has ended. */
export async function during(work: Promise<unknown>, step: () => Promise<void>): Promise<void> {
  let isOver = false;
  const loop = async (): Promise<void> => {
    while (!isOver) await step();
  };
  await Promise.all([work.finally(() => (isOver = true)), loop()]);
}

export const range = (length: number, first = 0): number[] => Array.from({ length }, (_, at) => first + at);
