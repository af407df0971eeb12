/** One line of EXPLAIN, with those that are indented below it. */
export interface PlanLine {
  /** Its first word. */
  readonly operator: string;
  readonly detail: string;
  /** The `name=value` words that end it. */
  readonly facts: ReadonlyMap<string, string>;
  readonly children: PlanLine[];
}

const FACT = /^([a-z_]+)=([\w./-]+)$/;

function lineOf(text: string): PlanLine {
  const [operator, ...words] = text.trim().split(' ');
  const factsStart = words.findLastIndex((word) => !FACT.test(word)) + 1;
  const facts = new Map(words.slice(factsStart).map((word) => word.split('=') as [string, string]));
  return { operator, detail: words.slice(0, factsStart).join(' '), facts, children: [] };
}

export function parsePlan(texts: readonly string[]): PlanLine[] {
  const roots: PlanLine[] = [];
  const path: PlanLine[] = [];
  for (const text of texts) {
    const line = lineOf(text);
    path.splice(Math.max(0, text.search(/\S/)) / 2);
    (path.at(-1)?.children ?? roots).push(line);
    path.push(line);
  }
  return roots;
}
