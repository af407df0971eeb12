/** A text that outlasts a reload, where the browser allows it; where it does not, it lasts as long as the page. */
export class Stored {
  #text: string | null = null;

  constructor(
    private readonly place: 'localStorage' | 'sessionStorage',
    private readonly key: string,
  ) {
    this.#attempt((storage) => {
      this.#text = storage.getItem(key);
    });
  }

  get text(): string | null {
    return this.#text;
  }

  set text(text: string | null) {
    this.#text = text;
    this.#attempt((storage) => (text === null ? storage.removeItem(this.key) : storage.setItem(this.key, text)));
  }

  #attempt(use: (storage: Storage) => void): void {
    try {
      use(window[this.place]);
    } catch {
      // Storage is switched off, or full.
    }
  }
}
