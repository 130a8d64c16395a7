import dgram from "node:dgram";
import { once } from "node:events";
import net from "node:net";
import { parseAddress } from "../net/address.ts";
import { type Appender, type AppenderContext, MEBIBYTE, type Setback } from "./appender.ts";

const LARGEST_DATAGRAM = 65_507;

/** One datagram an event. Nothing confirms it; the most that we learn is that an earlier one met a closed port. */
export function udpAppender({ url }: { readonly url: string }, { format }: AppenderContext): Appender {
  const [{ host, port }] = parseAddress(url, 34343).endpoints;
  let socket: dgram.Socket | undefined;
  let refusal: Error | undefined;
  const close = (): void => {
    socket?.close();
    socket = refusal = undefined;
  };

  const send = async (datagrams: readonly Buffer[]): Promise<void> => {
    if (!socket) {
      socket = dgram.createSocket(net.isIPv6(host) ? "udp6" : "udp4").on("error", (error) => (refusal ??= error));
      socket.connect(port, host);
      await once(socket, "connect");
    }
    const sendOne = (bytes: Buffer): Promise<Error | null> => new Promise((resolve) => socket!.send(bytes, resolve));
    const errors = await Promise.all(datagrams.map(sendOne));
    // The answer from a closed port nearby takes a turn of the event loop.
    await new Promise((resolve) => setTimeout(resolve, 1));
    const error = errors.find(Boolean) ?? refusal;
    if (error) throw error;
  };

  return {
    batchSize: MEBIBYTE / 32,
    encode: ({ event }) => `${format(event)}\n`,
    async append(parcels) {
      const datagrams = parcels.map(({ body }) => Buffer.from(body));
      await send(datagrams.filter(({ length }) => length <= LARGEST_DATAGRAM)).catch((error: unknown) => {
        close();
        throw error;
      });
      const reason = `a datagram holds at most ${LARGEST_DATAGRAM} bytes`;
      return parcels
        .filter((_, at) => datagrams[at]!.length > LARGEST_DATAGRAM)
        .map((parcel): Setback => ({ parcel, reason, isFinal: true }));
    },
    close,
  };
}
