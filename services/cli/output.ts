/** Whoever read standard output has stopped, as `head` does. The command unwinds and ends quietly. */
export class OutputClosed extends Error {}

/** Writes a result to standard output, and waits until the reader has room for more. */
export function print(data: string | Uint8Array): Promise<void> {
  return new Promise((resolve, reject) => {
    process.stdout.write(data, (error?: NodeJS.ErrnoException | null) => {
      if (!error) resolve();
      else reject(error.code === 'EPIPE' || error.code === 'ERR_STREAM_DESTROYED' ? new OutputClosed() : error);
    });
  });
}
