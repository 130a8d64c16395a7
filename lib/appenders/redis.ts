import type { Cluster, Redis } from "ioredis";
import { cursorText } from "../delivery/cursor.ts";
import { fieldsOf, textOf } from "../events/json.ts";
import { UsageError } from "../events/problems.ts";
import { TIMEOUT, within } from "../net/address.ts";
import { redisConnector, type RedisOptions } from "../net/redis.ts";
import { type Appender, type AppenderContext, MEBIBYTE, type Parcel } from "./appender.ts";

export interface RedisAppenderOptions extends RedisOptions {
  readonly url: string;
  readonly stream?: string | undefined;
  /** About how many entries the stream keeps. */
  readonly streamLength?: number | undefined;
  /** Decanter's way: each field of each event replaces that field of this hash. */
  readonly map?: string | undefined;
}

export function redisAppender(options: RedisAppenderOptions, { format }: AppenderContext): Appender {
  const { stream = "decanter", streamLength, map, timeout = TIMEOUT } = options;
  if (map !== undefined && options.stream !== undefined) throw new UsageError("give --stream or --map, not both");
  const connect = redisConnector(options.url, options);
  const trimming = streamLength === undefined ? [] : ["MAXLEN", "~", streamLength];
  let client: Redis | Cluster | undefined;

  const addToStream = async (redis: Redis | Cluster, parcels: readonly Parcel[]): Promise<void> => {
    const pipeline = redis.pipeline();
    for (const { body, cursor } of parcels)
      pipeline.xadd(stream, ...trimming, "*", "event", body, ...(cursor ? ["cursor", cursorText(cursor)] : []));
    const error = (await pipeline.exec())?.find(([failure]) => failure)?.[0];
    if (error) throw error;
  };

  const setInHash = async (redis: Redis | Cluster, parcels: readonly Parcel[]): Promise<void> => {
    const latest = new Map(
      parcels.flatMap(({ body }) => [...fieldsOf(body)].map(([key, value]) => [key, textOf(value)] as const)),
    );
    if (latest.size > 0) await redis.hset(map!, latest);
  };

  const close = (): void => {
    client?.disconnect();
    client = undefined;
  };

  return {
    batchSize: MEBIBYTE / 2,
    encode: ({ event }) => (map === undefined ? format(event) : event),
    async append(parcels) {
      try {
        await within(timeout, (map === undefined ? addToStream : setInHash)((client ??= await connect()), parcels));
      } catch (error) {
        close();
        throw error;
      }
    },
    close,
  };
}
