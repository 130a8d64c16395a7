import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const MANIFEST = JSON.parse(fs.readFileSync(path.join(ROOT, "package.json"), "utf8"));
export const KARAF_LOG = path.join(ROOT, "test/samples/karaf.log");
/** Downloads and other things that are slow to make. */
export const CACHE = path.join(ROOT, "node_modules/.cache/decanter-tools");

/** Fills a folder with the commands, as an install would, to run on Node or on Deno. */
export function linkCommands(folder, runtime = "node", packageRoot = ROOT) {
  fs.mkdirSync(folder, { recursive: true });
  const runner = runtime === "deno" ? `"${denoBinary()}" run --allow-all --no-lock` : `"${process.execPath}"`;
  for (const [name, file] of Object.entries(MANIFEST.bin)) {
    fs.writeFileSync(path.join(folder, name), `#!/bin/sh\nexec ${runner} "${path.join(packageRoot, file)}" "$@"\n`, {
      mode: 0o755,
    });
  }
  return folder;
}

/** The program itself: npm's launcher for it is a Node process that would take our signals. */
export function denoBinary() {
  const scope = path.join(ROOT, "node_modules/@deno");
  const builds = fs.readdirSync(scope).sort();
  return path.join(scope, builds[0], "deno");
}
