/** A node has one colour and one short name, in the ring and in plans alike. */
const COLOUR_COUNT = 8;
const colours = new Map<string, number>();

/** A class that sets `--node`. */
export function nodeColour(id: string): string {
  if (!colours.has(id)) colours.set(id, colours.size % COLOUR_COUNT);
  return `node-${colours.get(id)}`;
}

export function nodeName(id: string): string {
  return id.slice(0, 6);
}
