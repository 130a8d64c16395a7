import { endOfString, jsonString } from "../events/json.ts";
import { type Parser, reusingKeys, type Value } from "./parser.ts";

const KEY = /\s*([^\s="]+)(=?)/y;
const BARE_VALUE = /\S*/y;
const TRUE = { json: "true" };

/** `key=value key="a value" flag`. A key alone is true, and a quoted value is always text. */
export function logfmtParser(): Parser {
  const reuse = reusingKeys();
  return {
    parse(line) {
      // The added blank tells a quote that closes at the very end from one that never does.
      const text = `${line.trimEnd()} `;
      const keys: string[] = [];
      const values: Value[] = [];
      for (let at = 0; at < text.length - 1;) {
        KEY.lastIndex = at;
        const [, key, equals] = KEY.exec(text) ?? [];
        if (key === undefined) return `no key at character ${at + 1}`;
        keys.push(key);
        at = BARE_VALUE.lastIndex = KEY.lastIndex;
        if (!equals) {
          values.push(TRUE);
        } else if (text[at] === '"') {
          const end = endOfString(text, at);
          if (end === text.length) return `the quote after ${key}= is never closed`;
          values.push({ json: jsonString(unescape(text.slice(at + 1, end - 1))) });
          at = end;
        } else {
          values.push(BARE_VALUE.exec(text)![0]);
          at = BARE_VALUE.lastIndex;
        }
      }
      return values.some((value) => value !== TRUE) ? { keys: reuse(keys), values } : "no key=value pair";
    },
  };
}

/** JSON's escapes; any other backslash, as in a Windows path, stays. */
function unescape(text: string): string {
  return text.replace(/\\(?:["\\/bfnrt]|u[0-9a-fA-F]{4})/g, (escape) => JSON.parse(`"${escape}"`) as string);
}
