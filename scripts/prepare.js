// Makes a checkout runnable: installs the development tools if they are missing, then compiles.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";

const root = fs.realpathSync(fileURLToPath(new URL("..", import.meta.url)));
const manifest = JSON.parse(fs.readFileSync(path.join(root, "package.json"), "utf8"));
const inModules = (...parts) => path.join(root, "node_modules", ...parts);
// Progress goes to stderr: the stdout of `npm pack` and `npm start` is their result.
const run = (file, args) => execFileSync(file, args, { cwd: root, stdio: ["ignore", 2, 2] });

function installTools() {
  const needed = Object.keys({ ...manifest.dependencies, ...manifest.devDependencies });
  if (needed.every((name) => fs.existsSync(inModules(name)))) return;
  run("npm", ["ci", "--global=false", "--prefix", root, "--include=dev", "--ignore-scripts", "--dry-run=false"]);
}

async function compile() {
  fs.rmSync(path.join(root, "dist"), { recursive: true, force: true });
  run(process.execPath, [inModules("typescript", "bin", "tsc")]);
  // Imported only now, since the tools may just have been installed.
  await (await import("./bundle.js")).bundle(root, Object.values(manifest.bin));
  for (const file of Object.values(manifest.bin)) fs.chmodSync(path.join(root, file), 0o755);
}

// For `npm install -g GIT_URL`, npm prepares a temporary clone with a second npm that inherits global mode and links
// the clone into the global folder (npm/cli#8440). The package is then unpacked through that link and deleted with
// the clone. An empty folder in the link's place receives it properly. Making the link also wipes the dependencies
// that were already unpacked there, which is why package.json bundles them.
function undoLinkToTemporaryClone() {
  const prefix = process.env.npm_config_global_prefix;
  if (!prefix || !path.basename(root).startsWith("git-clone")) return;
  const installed = path.join(prefix, "lib", "node_modules", manifest.name);
  const isLink = fs.lstatSync(installed, { throwIfNoEntry: false })?.isSymbolicLink();
  if (!isLink || fs.realpathSync(installed) !== root) return;
  fs.unlinkSync(installed);
  fs.mkdirSync(installed);
}

try {
  installTools();
  await compile();
  undoLinkToTemporaryClone();
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
