/** Elements are made only here. A string child becomes a text node, so nothing that a user wrote is ever markup. */
export type Child = Node | string | false | undefined;
type Attributes = Readonly<Record<string, string | number | undefined>>;

function present(children: readonly Child[]): (Node | string)[] {
  return children.filter((child) => child !== false && child !== undefined);
}

function filled<Made extends Element>(element: Made, attributes: Attributes, children: readonly Child[]): Made {
  for (const [name, value] of Object.entries(attributes))
    if (value !== undefined) element.setAttribute(name, `${value}`);
  element.append(...present(children));
  return element;
}

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return filled(document.createElement(tag), attributes, children);
}

export function svg<Tag extends keyof SVGElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): SVGElementTagNameMap[Tag] {
  return filled(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

export function button(label: string, onClick: () => void, attributes: Attributes = {}): HTMLButtonElement {
  const made = html('button', { type: 'button', ...attributes }, label);
  made.addEventListener('click', onClick);
  return made;
}

export function byId<Found extends HTMLElement = HTMLElement>(id: string): Found {
  return document.getElementById(id) as Found;
}

export function show(parent: Element, ...children: Child[]): void {
  parent.replaceChildren(...present(children));
}

/** Leaves the page alone if nothing differs, so that animations run on and a screen reader says nothing twice. */
export function showIfChanged(parent: Element, ...children: Child[]): void {
  const next = parent.cloneNode() as Element;
  show(next, ...children);
  if (!next.isEqualNode(parent)) parent.replaceChildren(...next.childNodes);
}

export function noticeList(notices: readonly string[]): Child {
  return notices.length > 0 && html('ul', { class: 'notices' }, ...notices.map((notice) => html('li', {}, notice)));
}
