import { endOfString, type Fields, fieldsOf, formatObject, itemsOf, type Json } from "../events/json.ts";

/** The value with `_` for each dot in its keys, at every level. Where two keys meet, the dotted one gains a last `_`. */
export function underscored(value: Json): Json {
  // Nearly always the keys can be changed where they stand.
  let [result, copied] = ["", 0];
  for (let start = value.indexOf('"'), end; start >= 0; start = value.indexOf('"', end)) {
    end = endOfString(value, start);
    if (value[end] === "," || value[end] === "}" || value[end] === "]") continue;
    const key = value.slice(start, end);
    if (value[end] !== ":" || key.includes("\\")) return rebuilt(value);
    if (!key.includes(".")) continue;
    const name = key.replaceAll(".", "_");
    if (value.includes(name) || result.includes(name)) return rebuilt(value);
    result += value.slice(copied, start) + name;
    copied = end;
  }
  return result + value.slice(copied);
}

/** The plain way to `underscored`. */
export function rebuilt(value: Json): Json {
  if (value.startsWith("{")) return formatObject(underscoredFields(fieldsOf(value)));
  return value.startsWith("[") ? `[${itemsOf(value).map(rebuilt).join(",")}]` : value;
}

export function underscoredFields(fields: Fields): Fields {
  const renamed: Fields = new Map();
  for (const [key, value] of fields) {
    const name = key.includes(".") ? freeName(key.replaceAll(".", "_"), fields, renamed) : key;
    renamed.set(name, rebuilt(value));
  }
  return renamed;
}

export function freeName(wanted: string, ...taken: Fields[]): string {
  return taken.some((fields) => fields.has(wanted)) ? freeName(`${wanted}_`, ...taken) : wanted;
}
