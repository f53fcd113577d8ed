// Turns the nodes' running totals into rates and percentiles, and remembers five minutes of them.

export const MEMORY_SECONDS = 300;
// Totals that are further apart, as after the tab was hidden, leave a gap in the plots.
export const GAP_SECONDS = 10;

export class Traffic {
  // Oldest first: { at, rate, failures, p50, p99 }.
  points = [];
  // Commands a second of each node, by its id.
  rates = new Map();
  #before = {};

  add(at, { vitals, bucket_seconds: bounds }) {
    const steps = Object.entries(vitals).flatMap(([id, now]) => step(id, this.#before[id], now));
    this.#before = vitals;
    this.rates = new Map(steps.map((step) => [step.id, step.commands / step.seconds]));
    this.points = this.points.filter((point) => at - point.at <= MEMORY_SECONDS);
    if (steps.length === 0) return;

    const sum = (read) => steps.reduce((total, step) => total + read(step), 0);
    const commands = sum((step) => step.commands);
    const within = bounds.map((_, bucket) => sum((step) => step.within[bucket]));
    this.points.push({
      at,
      rate: sum((step) => step.commands / step.seconds),
      failures: sum((step) => step.failures / step.seconds),
      p50: percentile(0.5, commands, within, bounds),
      p99: percentile(0.99, commands, within, bounds),
    });
  }
}

// What one node did between two readings, if they are of one run and near enough.
function step(id, before, now) {
  if (before?.boot !== now.boot) return [];
  const seconds = now.uptime_seconds - before.uptime_seconds;
  if (seconds <= 0 || seconds > GAP_SECONDS) return [];
  return [{
    id: Number(id),
    seconds,
    commands: now.commands - before.commands,
    failures: now.failures - before.failures,
    within: now.within.map((total, bucket) => total - before.within[bucket]),
  }];
}

// Interpolated within its bucket, as by Prometheus's histogram_quantile.
function percentile(share, commands, within, bounds) {
  if (commands === 0) return null;
  const rank = share * commands;
  const bucket = within.findIndex((total) => total >= rank);
  if (bucket < 0) return bounds.at(-1);
  const [floor, below] = [bounds[bucket - 1] ?? 0, within[bucket - 1] ?? 0];
  return floor + (bounds[bucket] - floor) * (rank - below) / (within[bucket] - below);
}
