import type { StderrReporter } from "./reporter.ts";

const REDRAW_INTERVAL = 100;

/** A progress bar over bytes, shown when a person watches stderr and the events go elsewhere. */
export function progressBar(report: StderrReporter): ((done: number, total: number) => void) | undefined {
  if (!process.stderr.isTTY || process.stdout.isTTY) return undefined;
  const started = performance.now();
  let drawn = -Infinity;
  return (done, total) => {
    const now = performance.now();
    if (now - drawn < REDRAW_INTERVAL || total === 0) return;
    drawn = now;
    const share = Math.min(1, done / total);
    const rate = mebibytes((done / Math.max(now - started, 1)) * 1000);
    const figures = `${String(Math.floor(share * 100)).padStart(3)}% of ${mebibytes(total)}, ${rate}/s`;
    const columns = process.stderr.columns || 80;
    const width = Math.max(0, Math.min(30, columns - 40));
    const bar = "█".repeat(Math.round(share * width)).padEnd(width, "░");
    report.showStatus(`${bar} ${figures}`.slice(0, columns - 1));
  };
}

const mebibytes = (bytes: number): string => `${(bytes / 1024 ** 2).toFixed(1)} MiB`;
