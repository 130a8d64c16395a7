// Node takes most of a millisecond to load a module, and a command has fifty. So each command is built into one file.
import { build } from "esbuild";

/** Packages stay outside. A bundle would import them all at its start; required, each loads when its user first runs. */
const requirePackages = {
  name: "require-packages",
  setup(bundler) {
    bundler.onResolve({ filter: /^[^./]/ }, ({ path, kind }) =>
      kind === "require-call" ? { path, external: true } : { path, namespace: "package" },
    );
    bundler.onLoad({ filter: /./, namespace: "package" }, ({ path }) => ({
      contents: `module.exports = require("${path}");`,
    }));
  },
};

/** `programs` are the paths under dist/ that package.json lists as commands. */
export function bundle(root, programs) {
  return build({
    absWorkingDir: root,
    entryPoints: programs.map((file) => file.replace(/^dist\/(.*)\.js$/, "./$1.ts")),
    outdir: "dist/commands",
    bundle: true,
    format: "esm",
    platform: "node",
    target: "node20",
    banner: {
      js: 'import { createRequire as requireFor } from "node:module";\nconst require = requireFor(import.meta.url);',
    },
    plugins: [requirePackages],
  });
}
