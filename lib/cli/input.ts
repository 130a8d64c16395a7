import type { Batch } from "../events/event.ts";
import { merge } from "../events/merge.ts";
import { attempting, quote, reasonOf } from "../events/problems.ts";
import { readEvents } from "../events/reader.ts";
import { openChunks } from "./chunks.ts";
import type { Context } from "./command.ts";
import type { Values } from "./options.ts";
import type { INPUT_OPTIONS } from "./shared-options.ts";

export type InputValues = Values<typeof INPUT_OPTIONS> & { readonly strict?: boolean | undefined };

/** The events of stdin, or of each `--input`. They run to their end whatever the signal, unless a person is typing them. */
export function openInput(values: InputValues, { report, signal }: Context): AsyncIterable<Batch> {
  const { input, maxEvent, maxLine, maxDepth, strict = false } = values;
  const sources = (input.length > 0 ? [...new Set(input)] : ["-"]).map((path) => {
    const name = path === "-" ? "stdin" : quote(path);
    const chunks = attempting(`cannot read ${name}`, () => openChunks(path, signal));
    return readEvents(named(chunks, name), { name, maxEvent, maxLine, maxDepth, strict, report });
  });
  return merge(sources);
}

async function* named(chunks: AsyncIterable<Buffer>, name: string): AsyncGenerator<Buffer> {
  try {
    yield* chunks;
  } catch (cause) {
    throw new Error(`cannot read ${name}: ${reasonOf(cause)}`, { cause });
  }
}
