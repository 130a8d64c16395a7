import { createRequire } from "node:module";

/** Our own package.json, whose `bin` is the one list of commands. */
export function manifest(): { version: string; bin: Record<string, string> } {
  return createRequire(import.meta.url)("decanter-tools/package.json") as ReturnType<typeof manifest>;
}
