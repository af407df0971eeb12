import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { run } from './run.ts';

export interface Certificate {
  readonly certFile: string;
  readonly keyFile: string;
  readonly cert: string;
  readonly key: string;
}

/** Self-signed, and so its own authority. */
export async function makeCertificate(folder: string, names = 'IP:127.0.0.1,DNS:localhost'): Promise<Certificate> {
  const [certFile, keyFile] = ['cert', 'key'].map((kind) => join(folder, `${kind}-${names.replace(/\W/g, '')}.pem`));
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=slicebase-test';
  const made = await run('openssl', [
    ...request.split(' '),
    '-addext',
    `subjectAltName=${names}`,
    '-out',
    certFile,
    '-keyout',
    keyFile,
  ]);
  if (made.code !== 0) throw new Error(`openssl failed (${made.code}): ${made.stderr}`);
  return { certFile, keyFile, cert: await readFile(certFile, 'utf8'), key: await readFile(keyFile, 'utf8') };
}
