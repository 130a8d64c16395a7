// `npm start`: the main pipe on a log that a real Karaf wrote.
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

const pipe = String.raw`decanter-file --path test/samples/karaf.log --once --multiline '^(\d{4}-|\w{3} \d)' | decanter-parse karaf | decanter-dispatch`;
console.error(`$ ${pipe}`);
const fromCheckout = pipe.replace(/decanter-(\w+)/g, "node dist/commands/$1.js");
const cwd = fileURLToPath(new URL("..", import.meta.url));
process.exitCode = spawnSync("sh", ["-c", fromCheckout], { cwd, stdio: "inherit" }).status ?? 1;
