import { lookup } from "node:dns/promises";
import os from "node:os";
import { setTimeout } from "node:timers/promises";
import { formatTimestamp, TIMESTAMP, TOPIC } from "./event.ts";
import { type Fields, toFields } from "./json.ts";

/** What every event of one collector has in common. */
export interface Origin {
  readonly type: string;
  readonly topic: string;
  /** More constant fields, such as `karafName`. Collected data of the same name wins over them. */
  readonly extra?: Readonly<Record<string, string>> | undefined;
}

/** Gives the fields that open an event, stamped with the current time. */
export type Envelope = () => Fields;

export async function createEnvelope({ type, topic, extra }: Origin): Promise<Envelope> {
  const hostName = os.hostname();
  const constant = toFields({
    [TIMESTAMP]: "",
    type,
    hostName,
    hostAddress: await addressOf(hostName),
    [TOPIC]: topic,
    ...extra,
  });
  return () => new Map(constant).set(TIMESTAMP, `"${formatTimestamp(Date.now())}"`);
}

const LOOKUP_PATIENCE = 500;

/** The address that the host's name resolves to, as in Decanter; failing that, the first outward one. */
async function addressOf(hostName: string): Promise<string> {
  const resolved = lookup(hostName, { family: 4 }).catch(() => undefined);
  const answer = await Promise.race([resolved, setTimeout(LOOKUP_PATIENCE, undefined, { ref: false })]);
  if (answer) return answer.address;
  const addresses = Object.values(os.networkInterfaces()).flat();
  return addresses.find((entry) => entry?.family === "IPv4" && !entry.internal)?.address ?? "127.0.0.1";
}
