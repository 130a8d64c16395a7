import { cursorEnding } from "../../delivery/cursor.ts";
import type { Encoding } from "../../events/encoding.ts";
import { createEnvelope, type Envelope } from "../../events/envelope.ts";
import type { Batch, Event } from "../../events/event.ts";
import { formatObject, jsonString } from "../../events/json.ts";
import { MAX_LINE, PART_FIELDS } from "../../events/lines.ts";
import { processWarnings, quote, type Reporter, UsageError } from "../../events/problems.ts";
import { compileRegex, type RegexOptions } from "../../java/regex.ts";
import { mapWithin, REGEX_TIMEOUT } from "../../java/time-limit.ts";
import { type FileBatch, followFiles, type FollowOptions } from "./follower.ts";

/** The settings of `decanter-file`, under the same names. Durations are in milliseconds. */
export interface FileOptions {
  readonly paths: readonly string[];
  readonly rotated?: readonly string[] | undefined;
  readonly base?: string | undefined;
  /** The field for the text. */
  readonly key?: string | undefined;
  readonly regex?: string | undefined;
  readonly multiline?: string | undefined;
  readonly from?: "start" | "end" | undefined;
  readonly once?: boolean | undefined;
  readonly state?: string | undefined;
  readonly ack?: string | undefined;
  readonly encoding?: Encoding | undefined;
  readonly maxLine?: number | undefined;
  readonly flushTimeout?: number | undefined;
  readonly rotateWait?: number | undefined;
  readonly pollInterval?: number | undefined;
  readonly regexTimeout?: number | undefined;
  readonly envelope?: Envelope | undefined;
  readonly report?: Reporter | undefined;
  readonly signal?: AbortSignal | undefined;
  readonly onProgress?: FollowOptions["onProgress"];
}

/** One event for each line or joined record of the files. */
export async function* collectFile(options: FileOptions): AsyncGenerator<Batch> {
  const { key = "line", report = processWarnings, regexTimeout = REGEX_TIMEOUT } = options;
  const { rotated = [], base = process.cwd(), from = "start", once = false, maxLine = MAX_LINE } = options;
  const { flushTimeout = 1000, rotateWait = 5000, pollInterval = 1000 } = options;

  if (options.ack !== undefined && options.state !== undefined) throw new UsageError("give --ack or --state, not both");

  // A line on which an expression gives up is kept, and begins a record: nothing is lost that way.
  const tester = (
    source: string | undefined,
    how: RegexOptions,
  ): ((texts: readonly string[]) => boolean[]) | undefined => {
    if (source === undefined) return undefined;
    const { regex, safeLength } = compileRegex(source, how);
    const giveUp = (text: string): boolean => {
      report.warn(
        `${quote(source)} took too long on ${quote(text)}, which counts as a match; see --regex-timeout`,
        "lines took a regular expression too long",
      );
      return true;
    };
    return (texts) => mapWithin({ timeout: regexTimeout, safeLength }, texts, (text) => regex.test(text), giveUp);
  };
  const findStarts = tester(options.multiline, {});
  const findWanted = tester(options.regex, { whole: true, flags: findStarts ? "s" : "" });
  const envelope = options.envelope ?? (await createEnvelope({ type: "file", topic: "decanter/collect/file/file" }));

  const settings = { rotated, base, from, once, maxLine, flushTimeout, rotateWait, pollInterval, findStarts, report };
  for await (const batch of followFiles({ ...options, ...settings })) {
    const fields = envelope().set("path", jsonString(batch.path));
    fields.delete(key);
    const opening = formatObject(fields.set(key, "")).slice(0, -1);
    yield toEvents(batch, opening, findWanted?.(batch.lines.texts));
  }
}

/** `opening` is an event's text up to the value of its line. */
function toEvents(batch: FileBatch, opening: string, wanted: readonly boolean[] | undefined): Batch {
  const { texts, ends, parts } = batch.lines;
  const ending = batch.stream === undefined ? () => "}" : cursorEnding(batch.stream);
  const events: Event[] = [];
  const eventEnds: number[] = [];
  for (let index = 0; index < texts.length; index++) {
    const part = parts.size > 0 ? parts.get(index) : undefined;
    // A filter on whole lines cannot judge a part.
    if (wanted && !wanted[index] && !part) continue;
    events.push(`${opening}${jsonString(texts[index]!)}${part ? PART_FIELDS[part] : ""}${ending(ends[index]!)}`);
    eventEnds.push(ends[index]!);
  }
  return {
    events,
    commit(count) {
      const end = count === events.length ? ends.at(-1) : eventEnds[count - 1];
      if (end !== undefined) batch.commit(end);
    },
  };
}
