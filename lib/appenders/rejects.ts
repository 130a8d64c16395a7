import { whileDiskIsFull } from "../delivery/full-disk.ts";
import type { Event } from "../events/event.ts";
import { fieldsOf, formatObject, jsonString } from "../events/json.ts";
import type { Reporter } from "../events/problems.ts";
import { escapeControls } from "../events/text.ts";
import { OutputFile } from "./output-file.ts";

/** Keeps the events that a destination refuses for good, as NDJSON with the reason: in a file, or else on stderr. */
export class Rejects {
  readonly #file: OutputFile | undefined;
  readonly #report: Reporter;

  constructor(file: string | undefined, report: Reporter) {
    this.#file = file === undefined ? undefined : new OutputFile(file);
    this.#file?.open();
    this.#report = report;
  }

  async add(event: Event, destination: string, reason: string): Promise<void> {
    this.#report.fail(
      `${destination} refused an event, which goes to ${this.#file?.path ?? "stderr"}: ${reason}`,
      "events were rejected",
    );
    const line = formatObject(
      fieldsOf(event).set("reject.to", jsonString(destination)).set("reject.reason", jsonString(reason)),
    );
    const file = this.#file;
    if (file) await whileDiskIsFull(() => Promise.resolve(file.append(Buffer.from(`${line}\n`))), this.#report);
    else
      await new Promise((resolve) => process.stderr.write(`${escapeControls(line.replaceAll("\t", " "))}\n`, resolve));
  }

  async sync(): Promise<void> {
    await this.#file?.sync();
  }

  close(): void {
    this.#file?.close();
  }
}
