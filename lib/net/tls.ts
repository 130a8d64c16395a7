import fs from "node:fs";
import { attempting, quote, UsageError } from "../events/problems.ts";
import { storeAsPem } from "../java/key-store.ts";

/** Named after Decanter's `ssl.*` keys. Each file may be PEM, PKCS12 or JKS. */
export interface TlsOptions {
  readonly sslTruststoreLocation?: string | undefined;
  readonly sslTruststorePassword?: string | undefined;
  /** Several, for a PEM certificate and its key. */
  readonly sslKeystoreLocation?: readonly string[] | undefined;
  readonly sslKeystorePassword?: string | undefined;
  readonly sslKeyPassword?: string | undefined;
  readonly insecure?: boolean | undefined;
}

export interface TlsSettings {
  readonly ca?: string[];
  readonly cert?: string;
  readonly key?: string;
  readonly passphrase?: string;
  readonly rejectUnauthorized: boolean;
}

const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^]*?-----END CERTIFICATE-----/g;
const KEY = /-----BEGIN ([A-Z ]*PRIVATE KEY)-----[^]*?-----END \1-----/;

/** The options of `tls.connect`. */
export function tlsSettings(options: TlsOptions): TlsSettings {
  const {
    sslTruststoreLocation: trusted,
    sslKeystoreLocation: own = [],
    sslKeystorePassword,
    sslKeyPassword,
  } = options;
  const ca = trusted === undefined ? undefined : readAsPem(trusted, options.sslTruststorePassword).match(CERTIFICATE);
  if (ca === null) throw new UsageError(`${quote(trusted!)} holds no certificate`);
  const settings = { rejectUnauthorized: !options.insecure, ...(ca && { ca }) };
  if (own.length === 0) return settings;

  const pem = own.map((file) => readAsPem(file, sslKeystorePassword, sslKeyPassword, true)).join("\n");
  const [cert, key] = [pem.match(CERTIFICATE)?.join("\n"), KEY.exec(pem)?.[0]];
  if (!cert || !key) throw new UsageError(`${quote(own.join(", "))} holds no ${key ? "certificate" : "private key"}`);
  const passphrase = sslKeyPassword ?? sslKeystorePassword;
  return { ...settings, cert, key, ...(passphrase !== undefined && key.includes("ENCRYPTED") && { passphrase }) };
}

function readAsPem(file: string, password = "", keyPassword?: string, isIdentity = false): string {
  const read = (): string => {
    const bytes = fs.readFileSync(file);
    if (bytes.includes("-----BEGIN")) return bytes.toString("latin1");
    return attempting("it is no PEM, PKCS12 or JKS store, or the password is wrong", () =>
      storeAsPem(bytes, password, keyPassword, isIdentity),
    );
  };
  return attempting(`cannot read ${quote(file)}`, read, UsageError);
}
