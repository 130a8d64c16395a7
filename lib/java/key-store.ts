import { createRequire } from "node:module";
import type * as Jks from "jks-js";
import type forge from "node-forge";

// Both libraries are slow to load, and most users have PEM.
const load = createRequire(import.meta.url);

/** The certificates of a PKCS12 or JKS store as PEM. With `isIdentity`, its first key and that key's chain instead. */
export function storeAsPem(
  bytes: Buffer,
  password: string,
  keyPassword: string | undefined,
  isIdentity: boolean,
): string {
  if (bytes[0] === 0x30) return pkcs12AsPem(bytes, password);
  const entries = Object.values((load("jks-js") as typeof Jks).toPem(bytes, password, keyPassword));
  const chosen = isIdentity ? entries.filter(({ key }) => key).slice(0, 1) : entries;
  return chosen.flatMap(({ cert, key, ca }) => [cert, key, ca]).join("\n");
}

/** jks-js reads only the PKCS12 entries that have a name, which OpenSSL's lack, and drops the rest of a chain. */
function pkcs12AsPem(bytes: Buffer, password: string): string {
  const { asn1, pem, pkcs12, pki } = load("node-forge") as typeof forge;
  const bags = pkcs12
    .pkcs12FromAsn1(asn1.fromDer(bytes.toString("latin1")), password)
    .safeContents.flatMap(({ safeBags }) => safeBags);
  const isOwn = (bag: forge.pkcs12.Bag): number => +("localKeyId" in bag.attributes);
  const blocks = bags
    .sort((a, b) => isOwn(b) - isOwn(a))
    .map(({ type, cert, key, asn1: raw }) => {
      if (cert) return pki.certificateToPem(cert);
      if (key) return pki.privateKeyToPem(key);
      // forge decodes only RSA, and leaves other kinds as they are.
      return pem.encode({
        type: type === pki.oids.certBag ? "CERTIFICATE" : "PRIVATE KEY",
        body: asn1.toDer(raw).getBytes(),
      });
    });
  return blocks.join("\n");
}
