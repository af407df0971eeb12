import type { LoadProgress } from '../../../packages/ingest/index.ts';

const BAR_WIDTH = 24;
const REDRAW_MS = 100;
const CLEAR_LINE = '\r\x1b[K';

export interface Terminal {
  readonly columns?: number;
  write(text: string): unknown;
}

/** One line that redraws itself. */
export class ProgressBar {
  private readonly terminal: Terminal;
  private drawnAtMs = Number.NEGATIVE_INFINITY;

  constructor(terminal: Terminal) {
    this.terminal = terminal;
  }

  show({ phase, fraction, rowCount }: LoadProgress): void {
    if (performance.now() - this.drawnAtMs < REDRAW_MS && fraction < 1) return;
    this.drawnAtMs = performance.now();
    const bar = '█'.repeat(Math.floor(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
    const percent = String(Math.floor(fraction * 100)).padStart(3);
    const line = `${phase === 'scan' ? 'Checking' : 'Loading '} ${bar} ${percent}%  ${rowCount.toLocaleString('en-US')} rows`;
    // A line that wraps cannot be redrawn.
    this.terminal.write(CLEAR_LINE + line.slice(0, (this.terminal.columns || 80) - 1));
  }

  clear(): void {
    this.terminal.write(CLEAR_LINE);
  }
}
