// `npm run bench [-- PART…]`. docs/benchmarks.md gives the method.
import os from "node:os";
import * as delivery from "./delivery.js";
import * as mainPipe from "./main-pipe.js";
import { LINES, writeLog } from "./workload.js";

const parts = { ...mainPipe, ...delivery };
const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts);
const unknown = wanted.find((name) => !parts[name]);
if (unknown) throw new Error(`there is no benchmark ${unknown}; choose from ${Object.keys(parts).join(", ")}`);

console.log(`Node ${process.version}, ${os.availableParallelism()} cores of ${os.cpus()[0].model}`);
writeLog("in.log", LINES);
for (const name of wanted) await parts[name]();
