import type { Event } from "../events/event.ts";
import { type Fields, fieldsOf, textOf } from "../events/json.ts";

export interface SeriesOptions {
  /** Fields that become labels, besides `hostName`, `type` and `ObjectName`. */
  readonly label?: readonly string[] | undefined;
  /** If there are any, only these top-level fields become metrics. */
  readonly prometheusKey?: readonly string[] | undefined;
  readonly maxSeries?: number | undefined;
  /** In milliseconds: how long a series outlives its last event. */
  readonly expire?: number | undefined;
}

const NON_FINITE: Readonly<Record<string, string>> = { '"NaN"': "NaN", '"Infinity"': "+Inf", '"-Infinity"': "-Inf" };

const safeName = (text: string): string => text.replace(/\W/g, "_").replace(/^(?:__+|(?=\d)|$)/, "_");
const labelValue = (text: string): string => text.slice(0, 1024).replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n");
/** A piece of a string keeps the whole of it alive, and here that is a block of input. */
const detached = (text: string): string => Buffer.from(text).toString();

/** The latest value of each numeric field, by name and labels. */
export class SeriesTable {
  readonly #labels: ReadonlyMap<string, string>;
  readonly #keys: readonly string[];
  readonly #most: number;
  readonly #lifetime: number;
  /** By `name{labels}`. */
  readonly #series = new Map<string, { value: string; seenAt: number }>();
  #sweptAt = 0;
  #dropped = 0;

  constructor({ label = [], prometheusKey = [], maxSeries = 10_000, expire = 300_000 }: SeriesOptions) {
    this.#labels = new Map(["hostName", "type", "ObjectName", ...label].map((field) => [safeName(field), field]));
    [this.#keys, this.#most, this.#lifetime] = [prometheusKey, maxSeries, expire];
  }

  /** Gives false if a value found no room. */
  update(event: Event, now: number): boolean {
    const fields = fieldsOf(event);
    const pairs = [...this.#labels].flatMap(([name, field]) =>
      fields.has(field) ? [`${name}="${labelValue(textOf(fields.get(field)!))}"`] : [],
    );
    for (const key of fields.keys())
      if (this.#keys.length > 0 ? !this.#keys.includes(key) : key === "timestamp") fields.delete(key);
    for (const field of this.#labels.values()) fields.delete(field);
    const droppedBefore = this.#dropped;
    this.#addAll("decanter", fields, `{${pairs.join(",")}}`, now);
    return this.#dropped === droppedBefore;
  }

  #addAll(prefix: string, fields: Fields, labels: string, now: number): void {
    for (const [key, json] of fields) {
      const name = `${prefix}_${key.replace(/\W/g, "_")}`;
      const value = /^[-\d]/.test(json) ? finite(json) : NON_FINITE[json];
      if (value !== undefined) this.#set(name + labels, value, now);
      else if (json.startsWith("{")) this.#addAll(name, fieldsOf(json), labels, now);
    }
  }

  #set(series: string, value: string, now: number): void {
    const known = this.#series.get(series);
    if (!known && this.#series.size >= this.#most && now - this.#sweptAt > Math.min(1000, this.#lifetime))
      this.#sweep(now);
    if (known) Object.assign(known, { value: value.length > 12 ? detached(value) : value, seenAt: now });
    else if (this.#series.size < this.#most)
      this.#series.set(detached(series), { value: detached(value), seenAt: now });
    else this.#dropped++;
  }

  #sweep(now: number): void {
    for (const [series, { seenAt }] of this.#series) if (now - seenAt > this.#lifetime) this.#series.delete(series);
    this.#sweptAt = now;
  }

  /** Prometheus' text format, in which the series of one name stand together. */
  render(now: number): string {
    this.#sweep(now);
    const lines = ["# TYPE dispatch_dropped_values_total counter", `dispatch_dropped_values_total ${this.#dropped}`];
    let family = "";
    for (const series of [...this.#series.keys()].sort()) {
      const name = series.slice(0, series.indexOf("{"));
      if (name !== family) lines.push(`# TYPE ${(family = name)} gauge`);
      lines.push(`${series} ${this.#series.get(series)!.value}`);
    }
    return `${lines.join("\n")}\n`;
  }
}

/** A number beyond a double would fail the whole scrape. */
const finite = (json: string): string =>
  Number.isFinite(Number(json)) ? json : json.startsWith("-") ? "-Inf" : "+Inf";
