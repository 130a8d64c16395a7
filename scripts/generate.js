// Writes man/ and completions/ from the commands' option tables, or into the folder given.
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { describeLauncher, loadCommands } from "../dist/commands/decanter.js";
import { completionsFor } from "../dist/lib/cli/completions.js";
import { manPageFor } from "../dist/lib/cli/man-page.js";

const target = process.argv[2] ?? fileURLToPath(new URL("..", import.meta.url));

function writeFolder(name, files) {
  const folder = path.join(target, name);
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(folder, { recursive: true });
  for (const [file, text] of files) fs.writeFileSync(path.join(folder, file), text);
}

const commands = await loadCommands();
const all = [await describeLauncher(), ...commands];
const seeAlso = (command) => (command.role === "launcher" ? commands.map(({ name }) => name) : ["decanter"]);
writeFolder(
  "man",
  all.map((command) => [`${command.name}.1`, manPageFor(command, seeAlso(command))]),
);
writeFolder("completions", Object.entries(completionsFor(commands)));
