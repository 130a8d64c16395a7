import vm from "node:vm";
import { codeOf } from "../events/problems.ts";

/** The default time that a regular expression may spend on one line. */
export const REGEX_TIMEOUT = 1000;

export interface TimeLimit {
  /** In milliseconds, for each text. */
  readonly timeout: number;
  /** Texts up to this length are known to need no limit. */
  readonly safeLength: number;
}

let runner: { script: vm.Script; context: vm.Context } | undefined;
/** Not a property of the context: V8 would keep each batch that was ever stored there until a full collection. */
let job: (() => void) | undefined;

/**
 * `items.map(work)` for work that runs a user's regular expression, and so might never return. An item that takes
 * longer than the timeout, or exhausts the engine's stack, gets `giveUp`'s result in place of its own.
 *
 * A `vm` timeout is the one thing that interrupts a match. It starts a thread, so one covers as many items as it can.
 * `work` can be cut short anywhere and run again, so it must leave no half-made state behind.
 */
export function mapWithin<R>(
  { timeout, safeLength }: TimeLimit,
  items: readonly string[],
  work: (item: string) => R,
  giveUp: (item: string) => R,
): R[] {
  if (items.every((item) => item.length <= safeLength)) return items.map(work);
  const results: R[] = [];
  const { script, context } = (runner ??= {
    script: new vm.Script("work()"),
    context: vm.createContext({ work: () => job!() }),
  });
  job = () => {
    while (results.length < items.length) results.push(work(items[results.length]!));
  };

  while (results.length < items.length) {
    const first = results.length;
    const before = process.cpuUsage();
    try {
      script.runInContext(context, { timeout: Math.ceil(timeout) });
    } catch (error) {
      const hasTimedOut = codeOf(error) === "ERR_SCRIPT_EXECUTION_TIMEOUT";
      if (!hasTimedOut && !(error instanceof RangeError)) throw error;
      // The item is to blame only if it had the whole time, and the process was not suspended or starved meanwhile.
      const hadItsTime = results.length === first && process.cpuUsage(before).user / 1000 > timeout / 50;
      if (!hasTimedOut || hadItsTime) results.push(giveUp(items[results.length]!));
    }
  }
  job = undefined;
  return results;
}
