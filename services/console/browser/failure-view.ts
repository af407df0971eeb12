import type { Failure } from './api.ts';
import { type Child, html } from './dom.ts';

export function failureView({ code, message }: Failure, ...extras: Child[]): HTMLElement {
  return html('div', { class: 'failure' }, html('p', {}, code && html('code', {}, code), message), ...extras);
}
