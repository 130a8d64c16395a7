import { attempting, UsageError } from "../events/problems.ts";
import { LineEncoder } from "../events/writer.ts";
import { parseAddress, withoutCredentials } from "../net/address.ts";
import { describeReply, HttpClient, type HttpOptions } from "../net/http.ts";
import { type Appender, type AppenderContext, bodiesOf, Busy, MEBIBYTE, Refusal } from "./appender.ts";
import { asciiJson, type FormatOptions } from "./formats.ts";

export interface HttpAppenderOptions extends HttpOptions, FormatOptions {
  readonly url: string;
  /** One event a request, as Decanter's REST appender sends. */
  readonly single?: boolean | undefined;
  readonly requestMethod?: string | undefined;
  readonly contentType?: string | undefined;
  /** The header in which the event travels, in place of the body. */
  readonly payloadHeader?: string | undefined;
}

/** The statuses that blame what was sent. Any other failure is the server's or the set-up's, and may pass. */
const REFUSALS = [400, 413, 422, 431];

export function httpAppender(options: HttpAppenderOptions, { format, keyOf }: AppenderContext): Appender {
  const { requestMethod = "POST", payloadHeader } = options;
  const { username = options.username, password = options.password } = parseAddress(options.url, 0);
  const url = attempting(`cannot use ${withoutCredentials(options.url)}`, () => new URL(options.url), UsageError);
  url.username = url.password = "";
  const client = new HttpClient({ ...options, username, password });
  const isSingle = options.single || payloadHeader !== undefined;
  const jsonType = isSingle ? "application/json" : "application/x-ndjson";
  const contentType =
    options.contentType ??
    (options.format === "csv" || options.format === "raw" ? "text/plain; charset=utf-8" : jsonType);
  const encoder = new LineEncoder();

  return {
    // Below the megabyte at which nginx and others refuse a body by default.
    batchSize: MEBIBYTE / 2,
    isOneByOne: isSingle,
    encode: ({ event }) =>
      payloadHeader === undefined ? format(event) : asciiJson(format(event)).replace(/[\x00-\x1f]/g, " "),
    async append(parcels) {
      const [first] = parcels;
      const headers: Record<string, string> = { "content-type": contentType };
      if (isSingle && first!.cursor) headers["idempotency-key"] = `"${keyOf(first!)}"`;
      if (payloadHeader !== undefined) headers[payloadHeader] = first!.body;
      const body =
        payloadHeader !== undefined
          ? undefined
          : isSingle
            ? Buffer.from(first!.body)
            : encoder.encode(bodiesOf(parcels));
      const reply = await client.send(requestMethod.toUpperCase(), url.href, headers, body);
      if (REFUSALS.includes(reply.status)) throw new Refusal(describeReply(reply));
      if (reply.status >= 300) throw new Busy(describeReply(reply), reply.retryAfter);
    },
    close: () => client.close(),
  };
}
