import { failureOf, fetchTables, token } from './api.ts';
import { byId, show } from './dom.ts';
import { failureView } from './failure-view.ts';

/** Returns once the server has accepted a token. */
export function signIn(): Promise<void> {
  const dialog = byId<HTMLDialogElement>('sign-in');
  const input = byId<HTMLInputElement>('token');
  // Nothing behind it works without one.
  dialog.onclose = () => dialog.showModal();
  dialog.showModal();
  return new Promise((resolve) => {
    byId('sign-in-form').onsubmit = async (event) => {
      event.preventDefault();
      token.text = input.value.trim();
      try {
        await fetchTables();
      } catch (thrown) {
        const failure = failureOf(thrown);
        // Any other failure is the cluster's, and the ring is the place to see it.
        if (failure.needsToken || !failure.code) return show(byId('sign-in-failure'), failureView(failure));
      }
      input.value = '';
      show(byId('sign-in-failure'));
      dialog.onclose = null;
      dialog.close();
      resolve();
    };
  });
}

export function signOut(): void {
  token.text = null;
  location.reload();
}
