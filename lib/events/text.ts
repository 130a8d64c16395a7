const CONTROLS = /[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g;
const SHORT_ESCAPES: Readonly<Record<string, string>> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

/** Text that is safe on a terminal: control characters, and those that reverse the writing direction, are spelled out. */
export function escapeControls(text: string): string {
  return text.replace(
    CONTROLS,
    (control) => SHORT_ESCAPES[control] ?? `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

const SECRET_WORD = "pass(?:word|wd|phrase)|pwd|secret|token|community|authorization|credential|api[._-]?key";
const SECRET_NAME = new RegExp(SECRET_WORD, "i");
const SECRET_PARAMETER = new RegExp(`([?&;][\\w.-]{0,40}(?:${SECRET_WORD})[\\w.-]{0,40}=)[^&;\\s"]+`, "gi");

/** Whether a setting's name says that its value is a secret. */
export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name);
}

/** Text with the credentials of any URL in it masked. */
export function maskCredentials(text: string): string {
  return text.replace(/(:\/\/)[^\s/"]+@/g, "$1***@").replace(SECRET_PARAMETER, "$1***");
}

/** Escapes text for use in a regular expression, with or without the `u` flag. */
export function escapeRegex(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
}
