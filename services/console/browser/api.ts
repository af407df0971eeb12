import type { LoadEvent, LoadSummary, ResultView, ScriptRequest, StatusView, TablesView } from '../protocol.ts';
import { Stored } from './stored.ts';

export const token = new Stored('sessionStorage', 'slicebase.token');

/** What the server refused, or, with no code, why it could not be asked. */
export class Failure extends Error {
  readonly code?: string;
  readonly position?: number;

  constructor({ code, message, position }: { code?: string; message: string; position?: number }) {
    super(message);
    this.code = code;
    this.position = position;
  }

  get needsToken(): boolean {
    return this.code === '28000';
  }
}

const LOST = 'The connection to the server was lost.';

export function failureOf(thrown: unknown): Failure {
  return thrown instanceof Failure ? thrown : new Failure({ message: LOST });
}

function headers(): Record<string, string> {
  return token.text === null ? {} : { authorization: `Bearer ${token.text}` };
}

async function call(route: string, signal: AbortSignal, request?: ScriptRequest): Promise<Response> {
  const method = request ? 'POST' : 'GET';
  const response = await fetch(`console/${route}`, {
    method,
    headers: headers(),
    body: JSON.stringify(request),
    signal,
  });
  if (response.ok) return response;
  // A proxy's error is not JSON.
  const { error } = await response.json().catch(() => ({}));
  throw new Failure(error ?? { message: `The server answered with status ${response.status}.` });
}

export async function fetchTables(): Promise<TablesView> {
  return (await call('tables', AbortSignal.timeout(30_000))).json();
}

export async function fetchStatus(): Promise<StatusView> {
  return (await call('status', AbortSignal.timeout(10_000))).json();
}

export async function runScript(request: ScriptRequest, signal: AbortSignal): Promise<ResultView> {
  return (await call('query', signal, request)).json();
}

export async function fetchCsv(sql: string, signal: AbortSignal): Promise<Blob> {
  return (await call('download', signal, { sql })).blob();
}

export type Progress = { readonly phase: 'upload' | 'scan' | 'load'; readonly fraction: number };

/** Through XMLHttpRequest, since `fetch` does not say how much of a file has gone. */
export function sendFile(
  file: File,
  options: URLSearchParams,
  signal: AbortSignal,
  onProgress: (progress: Progress) => void,
): Promise<LoadSummary> {
  const request = new XMLHttpRequest();
  const lastEvent = (): LoadEvent | undefined => {
    const line = request.responseText.split('\n').at(-2);
    return line?.startsWith('{"') ? JSON.parse(line) : undefined;
  };
  request.upload.onprogress = ({ loaded, total }) => onProgress({ phase: 'upload', fraction: loaded / (total || 1) });
  request.onprogress = () => {
    const event = lastEvent();
    if (event && 'progress' in event) onProgress(event.progress);
  };
  signal.addEventListener('abort', () => request.abort());
  return new Promise((resolve, reject) => {
    request.onloadend = () => {
      const event = lastEvent();
      if (event && 'summary' in event) resolve(event.summary);
      else if (event && 'error' in event) reject(new Failure(event.error));
      else reject(new Failure({ message: `${LOST} Either all of the rows were loaded, or none.` }));
    };
    request.open('POST', `console/load?${options}`);
    for (const [name, value] of Object.entries(headers())) request.setRequestHeader(name, value);
    request.send(file);
  });
}
