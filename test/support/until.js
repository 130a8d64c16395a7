import { setTimeout } from "node:timers/promises";

/** Waits until `condition` gives something truthy, and gives that. `describe` says what was missing if it never does. */
export async function until(condition, describe = () => String(condition), timeout = 30_000) {
  for (const deadline = Date.now() + timeout; ; await setTimeout(10)) {
    const result = await condition();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`gave up waiting for ${describe()}`);
  }
}
