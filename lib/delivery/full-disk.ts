import { setTimeout } from "node:timers/promises";
import { codeOf, reasonOf, type Reporter } from "../events/problems.ts";

export function isDiskFull(error: unknown): boolean {
  return ["ENOSPC", "EDQUOT"].includes(codeOf(error) ?? "") || (error instanceof Error && isDiskFull(error.cause));
}

/** Runs `action` again for as long as it fails for lack of space. The caller's wait holds up its source. */
export async function whileDiskIsFull<T>(action: () => Promise<T>, report: Reporter): Promise<T> {
  for (let isFirst = true; ; isFirst = false) {
    try {
      return await action();
    } catch (error) {
      if (!isDiskFull(error)) throw error;
      if (isFirst) report.warn(`${reasonOf(error)}; waiting for space`, "waits for disk space");
      await setTimeout(200);
    }
  }
}
