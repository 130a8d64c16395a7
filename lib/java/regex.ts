import { quote, reasonOf, UsageError } from "../events/problems.ts";
import { propertyClass, shorthandClass } from "./regex-classes.ts";
import { safeLengthOf, type Step } from "./regex-cost.ts";

/** A Java regular expression, translated for JavaScript's engine. Run it under `mapWithin`, as it may backtrack. */
export interface JavaRegex {
  readonly source: string;
  readonly regex: RegExp;
  /** Up to this length of text, a match is sure to end quickly. */
  readonly safeLength: number;
  /** For each of Java's groups, where a match holds it. Atomic groups take up hidden places in between. */
  readonly groups: readonly { readonly index: number; readonly name: string | undefined }[];
}

export interface RegexOptions {
  /** Match the entire text, as `Matcher.matches` does. */
  readonly whole?: boolean;
  /** Flags to start with, in the letters of `(?…)`. */
  readonly flags?: string;
}

/** Translates Java's syntax and meaning. What has no equal in JavaScript is refused by name. */
export function compileRegex(source: string, { whole = false, flags = "" }: RegexOptions = {}): JavaRegex {
  try {
    const translator = new Translator(source, flags);
    const { body, groups } = numberGroups(translator.translate(), translator.names);
    const regex = new RegExp(whole ? `^(?:${body})$` : body, "u");
    const safeLength = translator.steps ? safeLengthOf(translator.steps, whole || body.startsWith("^")) : -1;
    return { source, regex, groups, safeLength };
  } catch (cause) {
    const reason = reasonOf(cause).replace(/^Invalid regular expression: .*: /s, "");
    throw new UsageError(`cannot use the regular expression ${quote(source)}: ${reason}`, { cause });
  }
}

// A possessive quantifier wraps what was translated before it in a hidden group, so groups get their numbers last.
// Until then they are marked: «3 opens Java's group 3 and »3; refers to it, with negative numbers for hidden groups.
// The marks are unambiguous because every literal outside ASCII is written as an escape.
function numberGroups(marked: string, names: (string | undefined)[]): Pick<JavaRegex, "groups"> & { body: string } {
  const order = [...marked.matchAll(/«(-?\d+);/g)].map(([, id]) => Number(id));
  const body = marked.replace(/«-?\d+;/g, "(").replace(/»(-?\d+);/g, (_, id) => {
    if (!order.includes(Number(id))) throw new Error(`there is no group ${id}`);
    return `(?:\\${order.indexOf(Number(id)) + 1})`;
  });
  return { body, groups: names.map((name, at) => ({ name, index: order.indexOf(at + 1) + 1 })) };
}

const ANY = "[^]";
const CONTROL_ESCAPES: Readonly<Record<string, number>> = { t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 };
const UNSUPPORTED: Readonly<Record<string, string>> = {
  G: "\\G (the end of the previous match)",
  X: "\\X (a grapheme cluster)",
  N: "\\N{…} (a character by name)",
};

class Translator {
  readonly names: (string | undefined)[] = [];
  /** The expression as a plain sequence, while it is one: no alternatives, repeated groups, lookarounds or references. */
  steps: Step[] | undefined = [];
  #rest: string;
  #flags: Set<string>;
  #hiddenGroups = 0;
  #inLookbehind = false;

  constructor(source: string, flags: string) {
    this.#rest = source.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (escape, quoted?: string) =>
      quoted === undefined ? escape : [...quoted].map((each) => `\\x{${each.codePointAt(0)!.toString(16)}}`).join(""),
    );
    this.#flags = new Set(flags);
  }

  translate(): string {
    const body = this.#alternatives();
    if (this.#rest) throw new Error("a ) closes no group");
    return body;
  }

  /** Consumes what `pattern`, which is anchored, matches. */
  #take(pattern: RegExp): RegExpExecArray | null {
    const match = pattern.exec(this.#rest);
    if (match) this.#rest = this.#rest.slice(match[0].length);
    return match;
  }

  #skipComments(): void {
    if (this.#flags.has("x")) this.#take(/^(?:[ \t-\r]|#.*)*/);
  }

  #alternatives(): string {
    let body = "";
    for (this.#skipComments(); this.#rest && !this.#rest.startsWith(")"); this.#skipComments()) {
      if (/^(?:\||\(\?(?:<?[=!]|>)|\\[k1-9R])/.test(this.#rest)) this.steps = undefined;
      const isCharacter = !/^(?:[($^]|\\[AzZbB])/.test(this.#rest);
      body += this.#take(/^\|/) ? "|" : this.#quantified(this.#atom(), isCharacter);
    }
    return body;
  }

  #quantified(atom: string, isCharacter: boolean): string {
    this.#skipComments();
    const match = atom ? this.#take(/^([*+?]|\{\d+(?:,\d*)?\})([?+]?)/) : null;
    if (isCharacter) this.steps?.push({ matcher: atom, quantifier: match?.[1] ?? "" });
    else if (match) this.steps = undefined;
    if (!match) return atom;
    // JavaScript will not repeat an assertion unless it stands in a group.
    const repeated = `${/^(?:[$^]|\\[bB]|\(\?<?[=!])/.test(atom) ? `(?:${atom})` : atom}${match[1]}`;
    return match[2] === "+" ? this.#atomic(repeated) : repeated + match[2];
  }

  /** A lookahead does not backtrack once it has matched; the reference then consumes what it found. */
  #atomic(body: string): string {
    if (this.#inLookbehind) throw new Error("a possessive quantifier or atomic group in a lookbehind is not supported");
    const id = -++this.#hiddenGroups;
    return `(?:(?=«${id};${body}))»${id};)`;
  }

  #atom(): string {
    if (this.#take(/^\(/)) return this.#group();
    if (this.#take(/^\[/)) return this.#characterClass();
    if (this.#take(/^\./)) return this.#flags.has("s") ? ANY : `[^${this.#terminators()}]`;
    if (this.#take(/^\^/)) return this.#flags.has("m") ? this.#lineStart() : "^";
    if (this.#take(/^\$/)) return this.#lineEnd(this.#flags.has("m"));
    if (/^[*+?{]/.test(this.#rest))
      throw new Error(`${this.#rest[0]} repeats nothing; write \\${this.#rest[0]} for the character`);
    const special = this.#specialEscape() ?? this.#namedClass();
    if (special !== undefined) return special;
    const code = this.#character();
    const members = this.#range(code, code);
    return members === literal(code) ? members : `[${members}]`;
  }

  #terminators(): string {
    return this.#flags.has("d") ? "\\n" : "\\n\\r\\x85\\u2028\\u2029";
  }

  #outsideCrlf(): string {
    return this.#flags.has("d") ? "" : "(?!(?<=\\r)\\n)";
  }

  #lineStart(): string {
    return `(?:(?<![^${this.#terminators()}])${this.#outsideCrlf()}(?!$))`;
  }

  /** Java's `$` also matches before a terminator that ends the text. */
  #lineEnd(anyLine: boolean): string {
    const terminator = `(?:${this.#flags.has("d") ? "" : "\\r\\n|"}[${this.#terminators()}])`;
    return `(?:$|(?=${terminator}${anyLine ? "" : "$"})${this.#outsideCrlf()})`;
  }

  #group(): string {
    const outer = { flags: new Set(this.#flags), inLookbehind: this.#inLookbehind };
    const switches = this.#take(/^\?([a-zA-Z]*)(?:-([a-zA-Z]*))?([:)])/);
    if (switches) this.#switchFlags(switches[1]!, switches[2] ?? "");
    if (switches?.[3] === ")") return "";

    const kind = switches ? "?:" : this.#take(/^\?(?:<?[=!]|>)/)?.[0];
    const opening = kind ? `(${kind}` : this.#openCapture();
    if (kind?.endsWith("=") || kind?.endsWith("!")) this.#inLookbehind = kind.includes("<");
    const body = this.#alternatives();
    if (!this.#take(/^\)/)) throw new Error("a ( is never closed");
    this.#flags = outer.flags;
    this.#inLookbehind = outer.inLookbehind;
    return kind === "?>" ? this.#atomic(body) : `${opening}${body})`;
  }

  #switchFlags(on: string, off: string): void {
    const unknown = /[^idmsuxU]/.exec(on + off);
    if (unknown) throw new Error(`the flag (?${unknown[0]}) is not supported`);
    for (const flag of on.replace("U", "Uu")) this.#flags.add(flag);
    for (const flag of off.replace("U", "Uu")) this.#flags.delete(flag);
  }

  /** Names are freer than Java's, since they become field names: `(?<http.status_code>…)`. */
  #openCapture(): string {
    const name = this.#take(/^\?P?<([\w.@-]+)>/)?.[1];
    if (name === undefined && this.#rest.startsWith("?"))
      throw new Error(`(${this.#rest.slice(0, 2)} begins no known kind of group`);
    if (name !== undefined && this.names.includes(name)) throw new Error(`two groups are named ${name}`);
    return `«${this.names.push(name)};`;
  }

  /** The escapes that cannot stand in a character class. */
  #specialEscape(): string | undefined {
    if (this.#rest.startsWith("\\b{g}")) throw new Error("\\b{g} (a grapheme boundary) is not supported");
    const letter = this.#take(/^\\([AzZbBRk1-9])/)?.[1];
    switch (letter) {
      case undefined:
        return undefined;
      case "A":
        return "^";
      case "z":
        return "$";
      case "Z":
        return this.#lineEnd(false);
      case "R":
        return "(?:\\r\\n|[\\n-\\r\\x85\\u2028\\u2029])";
      case "b":
      case "B": {
        if (!this.#flags.has("U")) return `\\${letter}`;
        const word = `[${shorthandClass("w", true)}]`;
        return `(?${letter === "b" ? "=" : "!"}(?<=${word})(?!${word})|(?<!${word})(?=${word}))`;
      }
      default:
        return this.#backReference(letter);
    }
  }

  #backReference(first: string): string {
    if (this.#flags.has("i")) throw new Error("a back-reference under (?i) is not supported");
    if (this.#inLookbehind) throw new Error("a back-reference in a lookbehind is not supported");
    if (first === "k") {
      const name = this.#take(/^<([^>]+)>/)?.[1];
      if (name === undefined || !this.names.includes(name)) throw new Error("\\k<…> names no earlier group");
      return `»${this.names.indexOf(name) + 1};`;
    }
    let digits = first;
    while (/^\d/.test(this.#rest) && Number(digits + this.#rest[0]) <= this.names.length)
      digits += this.#take(/^\d/)![0];
    return `»${digits};`;
  }

  /** `\d`, `\p{Alpha}` and their like, as a whole `[…]`. */
  #namedClass(): string | undefined {
    const match = this.#take(/^\\(?:([dwshv])|(p)(?:\{([^}]*)\}|([a-z])))/i);
    if (!match) return undefined;
    const letter = (match[1] ?? match[2])!;
    const unicode = this.#flags.has("U");
    const members = match[1]
      ? shorthandClass(letter.toLowerCase(), unicode)
      : propertyClass((match[3] ?? match[4])!, unicode, this.#flags.has("i"));
    if (members === undefined) throw new Error(`the class ${match[0]} is not supported`);
    return `[${letter === letter.toUpperCase() ? "^" : ""}${members}]`;
  }

  /** Unions become alternatives, and intersections lookaheads; each still matches one character. */
  #characterClass(): string {
    const isNegated = this.#take(/^\^/) !== null;
    const operands: string[] = [];
    let members = "";
    let nested: string[] = [];
    const endOperand = (): void => {
      const choices = members ? [`[${members}]`, ...nested] : nested;
      // Inside a lookahead, overlapping choices cannot multiply the ways to backtrack.
      if (choices.length > 0) operands.push(choices.length === 1 ? choices[0]! : `(?:(?=${choices.join("|")})${ANY})`);
      [members, nested] = ["", []];
    };

    for (let isFirst = true; ; isFirst = false) {
      this.#skipComments();
      if (!this.#rest) throw new Error("a [ is never closed");
      if (!isFirst && this.#take(/^\]/)) break;
      if (this.#take(/^&&/)) {
        endOperand();
        continue;
      }
      const inner = this.#take(/^\[/) ? this.#characterClass() : this.#namedClass();
      if (inner === undefined) members += this.#rangeInClass();
      else if (/^\[[^^]/.test(inner)) members += inner.slice(1, -1);
      else nested.push(inner);
    }
    endOperand();

    const last = operands.pop();
    if (last === undefined) throw new Error("a character class is empty");
    const matcher = operands.length > 0 ? `(?:${operands.map((each) => `(?=${each})`).join("")}${last})` : last;
    if (!isNegated) return matcher;
    return /^\[[^^]/.test(matcher) ? `[^${matcher.slice(1)}` : `(?:(?!${matcher})${ANY})`;
  }

  #rangeInClass(): string {
    const low = this.#character();
    const high = this.#take(/^-(?=[^[\]])/) ? this.#character() : low;
    if (high < low)
      throw new Error(`the range ${String.fromCodePoint(low)}-${String.fromCodePoint(high)} runs backwards`);
    return this.#range(low, high);
  }

  /** One literal character, escaped or not, as a code point. */
  #character(): number {
    const pair = this.#take(/^\\u([dD][89abAB]\p{AHex}{2})\\u([dD][c-fC-F]\p{AHex}{2})/u);
    if (pair) return String.fromCharCode(parseInt(pair[1]!, 16), parseInt(pair[2]!, 16)).codePointAt(0)!;
    const hex = this.#take(/^\\(?:x(\p{AHex}{2})|x\{(\p{AHex}+)\}|u(\p{AHex}{4}))/u);
    if (hex) return parseInt((hex[1] ?? hex[2] ?? hex[3])!, 16);
    const octal = this.#take(/^\\0([0-3][0-7]{2}|[0-7]{1,2})/);
    if (octal) return parseInt(octal[1]!, 8);
    const control = this.#take(/^\\c(.)/s);
    if (control) return control[1]!.charCodeAt(0) ^ 64;

    const [whole, character] = this.#take(/^\\?(.)/su)! as unknown as [string, string];
    if (whole === "\\") throw new Error("it ends in a lone backslash");
    if (whole === character || !/[a-z\d]/i.test(character)) return character.codePointAt(0)!;
    const code = CONTROL_ESCAPES[character];
    if (code === undefined) throw new Error(`${UNSUPPORTED[character] ?? `the escape ${whole}`} is not supported`);
    return code;
  }

  /** The members of a range, with their other cases under `(?i)`: Node 20 cannot switch that flag in mid-pattern. */
  #range(low: number, high: number): string {
    let members = low === high ? literal(low) : `${literal(low)}-${literal(high)}`;
    if (!this.#flags.has("i")) return members;
    const lastCased = this.#flags.has("u") ? 0x1ffff : 0x7f;
    for (let code = low; code <= Math.min(high, lastCased); code++) {
      const character = String.fromCodePoint(code);
      for (const other of [character.toLowerCase(), character.toUpperCase()]) {
        const otherCode = other.codePointAt(0)!;
        if ([...other].length === 1 && (otherCode < low || otherCode > high)) members += literal(otherCode);
      }
    }
    return members;
  }
}

function literal(code: number): string {
  return /[a-z]/i.test(String.fromCodePoint(code)) ? String.fromCodePoint(code) : `\\u{${code.toString(16)}}`;
}
