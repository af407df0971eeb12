export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

export type Logger = Record<Exclude<LogLevel, 'silent'>, (fields: object, message: string) => void>;

export type Labels = Readonly<Record<string, string>>;

export interface Counter {
  inc(labels: Labels, amount?: number): void;
}

export interface Histogram {
  observe(labels: Labels, seconds: number): void;
}

/** One value, or a value for each set of labels. */
export type Reading = number | readonly (readonly [Labels, number])[];

export interface Metric {
  /** Without the `slicebase_` prefix. */
  readonly name: string;
  readonly help: string;
  readonly labels?: readonly string[];
}

/** Asking twice for one name gives the same metric, so a head may lead, step down and lead again. */
export interface Telemetry {
  readonly log: Logger;
  counter(metric: Metric): Counter;
  histogram(metric: Metric): Histogram;
  /** `read` is called at each scrape, until the returned function is called. */
  gauge(metric: Metric, read: () => Reading | Promise<Reading>): () => void;
  /** Every metric, in Prometheus's text format. */
  scrape(): Promise<string>;
}

export interface TelemetryOptions {
  /** Named on every log line. */
  readonly service: string;
  readonly level?: LogLevel;
}

const ignore = (): void => undefined;

export const silentTelemetry: Telemetry = {
  log: { debug: ignore, info: ignore, warn: ignore, error: ignore },
  counter: () => ({ inc: ignore }),
  histogram: () => ({ observe: ignore }),
  gauge: () => ignore,
  scrape: () => Promise.resolve(''),
};
