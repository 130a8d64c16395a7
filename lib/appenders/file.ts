import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { isCovered, placesOf } from "../delivery/cursor.ts";
import { UsageError } from "../events/problems.ts";
import { LineEncoder } from "../events/writer.ts";
import { type Appender, type AppenderContext, bodiesOf, MEBIBYTE } from "./appender.ts";
import { OutputFile } from "./output-file.ts";

export interface FileOptions {
  readonly url: string;
  /** False empties the file at the start. */
  readonly append?: boolean | undefined;
}

export async function fileAppender({ url, append = true }: FileOptions, context: AppenderContext): Promise<Appender> {
  const { ack, format } = context;
  const file = new OutputFile(url.startsWith("file:///") ? fileURLToPath(url) : url.slice("file:".length));
  if (file.path === "") throw new UsageError("file: needs a path, as in file:events.ndjson");
  if (!append && ack !== undefined)
    throw new UsageError("with --ack a file must be appended to, or a restart would lose what it holds");
  if (!append && fs.existsSync(file.path)) fs.truncateSync(file.path);

  const ledger =
    ack === undefined ? undefined : new (await import("./file-ledger.ts")).FileLedger(ack, file.path, context);
  const encoder = new LineEncoder();
  let syncing = Promise.resolve();
  const sync = (): Promise<void> => (syncing = syncing.then(() => file.sync()));
  const sumUp = async (): Promise<void> => {
    await sync();
    await ledger?.sumUp();
  };
  file.open();
  if (ledger) await sumUp();

  return {
    batchSize: MEBIBYTE,
    encode: ({ event }) => format(event),
    async append(all) {
      if (ledger?.isLong) await sumUp();
      const parcels = ledger ? all.filter(({ cursor }) => !cursor || !isCovered(cursor, ledger.written)) : all;
      if (parcels.length === 0) return;
      const bytes = encoder.encode(bodiesOf(parcels));
      const end = file.open();
      if (ledger) ledger.noting(end, bytes, placesOf(parcels), () => file.append(bytes, end));
      else {
        file.append(bytes, end);
        file.closeRetired();
      }
    },
    sync,
    async close() {
      if (ledger) await sumUp().finally(() => ledger.close());
      file.close();
    },
  };
}
