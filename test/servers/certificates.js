import { debianProgram } from "./install.js";

export const openssl = () => debianProgram("openssl");

/** Writes `NAME.crt` and `NAME.key`, self-signed for 127.0.0.1, and gives their text. */
export async function createCertificate(box, name, algorithm = "rsa:2048") {
  const subject = `-subj /CN=${name} -addext subjectAltName=IP:127.0.0.1,DNS:localhost -addext basicConstraints=CA:FALSE`;
  await box.run(
    `${openssl()} req -x509 -newkey ${algorithm} -nodes -days 2 ${subject} -keyout ${name}.key -out ${name}.crt`,
  );
  return { cert: box.read(`${name}.crt`), key: box.read(`${name}.key`) };
}
