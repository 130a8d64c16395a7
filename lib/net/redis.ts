import { Cluster, Redis } from "ioredis";
import { quote, UsageError } from "../events/problems.ts";
import { type ClientOptions, parseAddress, TIMEOUT, within } from "./address.ts";
import { type TlsOptions, tlsSettings } from "./tls.ts";

export interface RedisOptions extends ClientOptions, TlsOptions {
  /** With `Master_Slave` the address is the master's, and with `Sentinel` those of the sentinels. */
  readonly mode?: "Single" | "Master_Slave" | "Sentinel" | "Cluster" | undefined;
  readonly masterName?: string | undefined;
}

/** Checks `redis[s]://user:password@host:port/database`, and gives what connects. A connection does not renew itself. */
export function redisConnector(url: string, options: RedisOptions): () => Promise<Redis | Cluster> {
  const { scheme, endpoints, path, username = options.username, password = options.password } = parseAddress(url, 6379);
  const { mode, masterName, timeout = TIMEOUT } = options;
  if (!/^\d*$/.test(path)) throw new UsageError(`${quote(path)} is not the number of a Redis database`);
  if (mode === "Sentinel" && masterName === undefined) throw new UsageError("the Sentinel mode needs --master-name");
  const shared = {
    // RESP2 is what every server speaks.
    protocol: 2 as const,
    connectTimeout: timeout,
    ...(username !== undefined && { username }),
    ...(password !== undefined && { password }),
    ...(scheme === "rediss" && { tls: tlsSettings(options) }),
  };
  const once = {
    lazyConnect: true,
    retryStrategy: () => null,
    sentinelRetryStrategy: () => null,
    maxRetriesPerRequest: 0,
  };
  const place = mode === "Sentinel" ? { sentinels: [...endpoints], name: masterName! } : endpoints[0];

  return async () => {
    const client =
      mode === "Cluster"
        ? new Cluster([...endpoints], { lazyConnect: true, clusterRetryStrategy: () => null, redisOptions: shared })
        : new Redis({ ...shared, ...once, ...place, db: Number(path) });
    // A failed connect says only that the connection is closed; the cause comes as an event.
    let cause: Error | undefined;
    client.on("error", (error: Error) => (cause = !cause || error.message.startsWith("WRONGPASS") ? error : cause));
    try {
      await within(timeout, client.connect());
      if (cause) throw cause;
      return client;
    } catch (error) {
      client.disconnect();
      throw cause ?? error;
    }
  };
}
