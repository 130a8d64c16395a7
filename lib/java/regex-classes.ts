/** Java's named character classes, as the contents of a JavaScript `[…]` under the `u` flag. */

const HORIZONTAL = String.raw` \t\xa0\u1680\u180e\u2000-\u200a\u202f\u205f\u3000`;
const VERTICAL = String.raw`\n-\r\x85\u2028\u2029`;
const UNICODE_WORD = String.raw`\p{Alphabetic}\p{M}\p{Nd}\p{Pc}\p{Join_Control}`;

/** For each name, its ASCII meaning and its meaning under `(?U)`. */
type Meanings = Readonly<Record<string, readonly [ascii: string, unicode?: string]>>;

const SHORTHANDS: Meanings = {
  d: ["0-9", "\\p{Nd}"],
  w: ["\\w", UNICODE_WORD],
  s: [" \\t-\\r", "\\p{White_Space}"],
  h: [HORIZONTAL, HORIZONTAL],
  v: [VERTICAL, VERTICAL],
};

const POSIX: Meanings = {
  Lower: ["a-z", "\\p{Lowercase}"],
  Upper: ["A-Z", "\\p{Uppercase}"],
  ASCII: ["\\x00-\\x7f", "\\x00-\\x7f"],
  Alpha: ["a-zA-Z", "\\p{Alphabetic}"],
  Digit: ["0-9", "\\p{Nd}"],
  Alnum: ["a-zA-Z0-9", "\\p{Alphabetic}\\p{Nd}"],
  Punct: ["!-\\/:-@\\[-`\\{-~", "\\p{P}"],
  Graph: ["!-~"],
  Print: [" -~"],
  Blank: [" \\t", "\\p{Zs}\\t"],
  Cntrl: ["\\x00-\\x1f\\x7f", "\\p{Cc}"],
  XDigit: ["0-9a-fA-F", "\\p{Nd}\\p{Hex_Digit}"],
  Space: [" \\t-\\r", "\\p{White_Space}"],
};

/** `\p{javaLowerCase}` and `\p{IsLowercase}`, by their names in lower case without the prefix and underscores. */
const PROPERTIES: Readonly<Record<string, string>> = {
  alphabetic: "\\p{Alphabetic}",
  control: "\\p{Cc}",
  digit: "\\p{Nd}",
  hexdigit: "\\p{Nd}\\p{Hex_Digit}",
  ideographic: "\\p{Ideographic}",
  letter: "\\p{L}",
  letterordigit: "\\p{L}\\p{Nd}",
  lowercase: "\\p{Lowercase}",
  punctuation: "\\p{P}",
  titlecase: "\\p{Lt}",
  uppercase: "\\p{Uppercase}",
  whitespace: "\\p{White_Space}",
  word: UNICODE_WORD,
};

/** `Character.isWhitespace`, which leaves out the no-break spaces. */
const JAVA_WHITESPACE = String.raw`\t-\r\x1c-\x20\u1680\u2000-\u2006\u2008-\u200a\u2028\u2029\u205f\u3000`;

/** The class of `\d`, `\w`, `\s`, `\h` or `\v`. */
export function shorthandClass(letter: string, unicode: boolean): string | undefined {
  return SHORTHANDS[letter]?.[unicode ? 1 : 0];
}

/** The class of `\p{name}`, or undefined where JavaScript has no equal. */
export function propertyClass(name: string, unicode: boolean, ignoreCase: boolean): string | undefined {
  const members = caseSensitiveClass(name, unicode);
  if (!ignoreCase || members === undefined) return members;
  if (members === "a-z" || members === "A-Z") return "a-zA-Z";
  if (/^\\p\{gc=L[lut]\}$/.test(members)) return "\\p{LC}";
  return /^\\p\{(Lowercase|Uppercase|Lt)\}$/.test(members) ? "\\p{Lowercase}\\p{Uppercase}\\p{Lt}" : members;
}

function caseSensitiveClass(name: string, unicode: boolean): string | undefined {
  if (Object.hasOwn(POSIX, name)) return POSIX[name]![unicode ? 1 : 0];
  if (name === "javaWhitespace") return JAVA_WHITESPACE;

  const [, prefix, bare = ""] = /^(Is|java|gc=|general_category=|sc=|script=)?(.*)$/s.exec(name)!;
  const key = bare.toLowerCase().replaceAll("_", "");
  if ((prefix === "Is" || prefix === "java") && Object.hasOwn(PROPERTIES, key)) return PROPERTIES[key];
  if (prefix === "Is" && Object.hasOwn(POSIX, bare)) return POSIX[bare]![1];

  const script = bare.toLowerCase().replace(/(?<=^|_)./g, (first) => first.toUpperCase());
  const members = /^[A-Z][a-zC]?$/.test(bare) ? `\\p{gc=${bare}}` : prefix && `\\p{sc=${script}}`;
  try {
    return members && new RegExp(members, "u").source;
  } catch {
    return undefined;
  }
}
