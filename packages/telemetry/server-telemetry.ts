import { destination, pino } from 'pino';
import * as prom from 'prom-client';
import type { Counter, Histogram, Logger, Metric, Reading, Telemetry, TelemetryOptions } from './telemetry.ts';

const PREFIX = 'slicebase_';
const SECONDS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60];

type Read = () => Reading | Promise<Reading>;

export class ServerTelemetry implements Telemetry {
  readonly log: Logger;
  private readonly registry = new prom.Registry();
  private readonly readers = new Map<string, Read>();

  constructor({ service, level = 'info' }: TelemetryOptions) {
    const formatters = { level: (label: string) => ({ level: label }) };
    this.log = pino({ level, base: { service }, formatters, timestamp: pino.stdTimeFunctions.isoTime }, destination(2));
    prom.collectDefaultMetrics({ register: this.registry });
    // Gauges whose names end in _total, which Prometheus keeps for counters.
    for (const name of ['handles', 'requests', 'resources'])
      this.registry.removeSingleMetric(`nodejs_active_${name}_total`);
  }

  counter(metric: Metric): Counter {
    return this.existing<prom.Counter>(metric) ?? new prom.Counter(this.describe(metric));
  }

  histogram(metric: Metric): Histogram {
    return this.existing<prom.Histogram>(metric) ?? new prom.Histogram({ ...this.describe(metric), buckets: SECONDS });
  }

  gauge(metric: Metric, read: Read): () => void {
    this.readers.set(metric.name, read);
    if (!this.existing(metric)) {
      const gauge: prom.Gauge = new prom.Gauge({
        ...this.describe(metric),
        collect: () => this.refresh(metric, gauge),
      });
    }
    return () => {
      if (this.readers.get(metric.name) === read) this.readers.delete(metric.name);
    };
  }

  scrape(): Promise<string> {
    return this.registry.metrics();
  }

  /** A gauge that cannot be read goes absent, rather than report a stale value or fail the scrape. */
  private async refresh(metric: Metric, gauge: prom.Gauge): Promise<void> {
    let reading: Reading = [];
    try {
      reading = (await this.readers.get(metric.name)?.()) ?? [];
    } catch (err) {
      this.log.debug({ err, metric: metric.name }, 'a gauge could not be read');
    }
    gauge.reset();
    gauge.remove({});
    if (typeof reading === 'number') gauge.set(reading);
    else for (const [labels, value] of reading) gauge.set(labels, value);
  }

  private existing<T extends prom.Metric>({ name }: Metric): T | undefined {
    return this.registry.getSingleMetric(PREFIX + name) as T | undefined;
  }

  private describe({ name, help, labels = [] }: Metric): prom.CounterConfiguration<string> & { collect?: undefined } {
    return { name: PREFIX + name, help, labelNames: labels, registers: [this.registry] };
  }
}
