import { byId } from '../dom.ts';

/** Hands on a file that is chosen, or dropped anywhere on the page. Of several, the first. */
export function watchForFiles(onFile: (file: File) => void): void {
  const input = byId<HTMLInputElement>('file');
  byId('choose-file').addEventListener('click', () => input.click());
  input.addEventListener('change', () => {
    if (input.files?.length) onFile(input.files[0]);
    input.value = '';
  });
  const { classList } = document.body;
  addEventListener('dragover', (event) => {
    if (!event.dataTransfer?.types.includes('Files')) return;
    event.preventDefault();
    classList.add('dropping');
  });
  addEventListener('dragleave', ({ relatedTarget }) => {
    if (relatedTarget === null) classList.remove('dropping');
  });
  addEventListener('drop', (event) => {
    classList.remove('dropping');
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    onFile(event.dataTransfer.files[0]);
  });
}
