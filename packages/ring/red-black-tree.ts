export interface TreeNode<Item> {
  item: Item;
  /** The colour of the link from its parent. */
  red: boolean;
  left: Link<Item>;
  right: Link<Item>;
}

export type Link<Item> = TreeNode<Item> | null;

/**
 * An ordered set, as a left-leaning red-black tree: red links lean left, no two are consecutive, and every path from
 * the root to a leaf crosses as many black links as any other.
 */
export class RedBlackTree<Item> {
  private top: Link<Item> = null;

  constructor(private readonly compare: (a: Item, b: Item) => number) {}

  get root(): Readonly<Link<Item>> {
    return this.top;
  }

  has(item: Item): boolean {
    for (let at = this.top; at !== null; ) {
      const order = this.compare(item, at.item);
      if (order === 0) return true;
      at = order < 0 ? at.left : at.right;
    }
    return false;
  }

  add(item: Item): void {
    this.top = this.insert(this.top, item);
    this.top.red = false;
  }

  delete(item: Item): void {
    if (this.top === null || !this.has(item)) return;
    if (!isRed(this.top.left)) this.top.red = true;
    this.top = this.remove(this.top, item);
    if (this.top !== null) this.top.red = false;
  }

  /** In order, from the first item that is not below `start`, or from the least. */
  *ascending(start?: Item): Generator<Item> {
    const path: TreeNode<Item>[] = [];
    for (let at = this.top; at !== null; ) {
      const inRange: boolean = start === undefined || this.compare(start, at.item) <= 0;
      if (inRange) path.push(at);
      at = inRange ? at.left : at.right;
    }
    for (let next = path.pop(); next !== undefined; next = path.pop()) {
      yield next.item;
      for (let at = next.right; at !== null; at = at.left) path.push(at);
    }
  }

  private insert(at: Link<Item>, item: Item): TreeNode<Item> {
    if (at === null) return { item, red: true, left: null, right: null };
    const order = this.compare(item, at.item);
    if (order < 0) at.left = this.insert(at.left, item);
    else if (order > 0) at.right = this.insert(at.right, item);
    return balance(at);
  }

  /** Carries a red link down the search path, so that the leaf it removes is red. `item` is in the subtree. */
  private remove(start: TreeNode<Item>, item: Item): Link<Item> {
    let at = start;
    if (this.compare(item, at.item) < 0) {
      at = reddenLeft(at);
      at.left = this.remove(at.left as TreeNode<Item>, item);
      return balance(at);
    }
    if (isRed(at.left)) at = rotateRight(at);
    if (at.right === null) return null;
    at = reddenRight(at);
    const right = at.right as TreeNode<Item>;
    if (this.compare(item, at.item) === 0) at.item = least(right);
    at.right = this.remove(right, this.compare(item, at.item) < 0 ? at.item : item);
    return balance(at);
  }
}

function isRed<Item>(link: Link<Item> | undefined): boolean {
  return link?.red === true;
}

function least<Item>(at: TreeNode<Item>): Item {
  return at.left === null ? at.item : least(at.left);
}

function rotateLeft<Item>(at: TreeNode<Item>): TreeNode<Item> {
  const risen = at.right as TreeNode<Item>;
  at.right = risen.left;
  risen.left = at;
  risen.red = at.red;
  at.red = true;
  return risen;
}

function rotateRight<Item>(at: TreeNode<Item>): TreeNode<Item> {
  const risen = at.left as TreeNode<Item>;
  at.left = risen.right;
  risen.right = at;
  risen.red = at.red;
  at.red = true;
  return risen;
}

function flipColours<Item>(at: TreeNode<Item>): void {
  at.red = !at.red;
  if (at.left) at.left.red = !at.left.red;
  if (at.right) at.right.red = !at.right.red;
}

/** Makes the left child or its left child red. */
function reddenLeft<Item>(at: TreeNode<Item>): TreeNode<Item> {
  if (isRed(at.left) || isRed(at.left?.left)) return at;
  flipColours(at);
  if (at.right === null || !isRed(at.right.left)) return at;
  at.right = rotateRight(at.right);
  const risen = rotateLeft(at);
  flipColours(risen);
  return risen;
}

/** Makes the right child or one of its children red. */
function reddenRight<Item>(at: TreeNode<Item>): TreeNode<Item> {
  if (isRed(at.right) || isRed(at.right?.left)) return at;
  flipColours(at);
  if (!isRed(at.left?.left)) return at;
  const risen = rotateRight(at);
  flipColours(risen);
  return risen;
}

function balance<Item>(start: TreeNode<Item>): TreeNode<Item> {
  let at = start;
  if (isRed(at.right) && !isRed(at.left)) at = rotateLeft(at);
  if (isRed(at.left) && isRed(at.left?.left)) at = rotateRight(at);
  if (isRed(at.left) && isRed(at.right)) flipColours(at);
  return at;
}
