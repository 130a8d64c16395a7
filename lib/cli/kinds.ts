import { quote } from "../events/problems.ts";

/** A kind of option value: how it is shown, read and completed. */
export interface Kind<T> {
  /** What stands for the value in help. A switch has none. */
  readonly placeholder?: string;
  readonly complete?: "file" | "folder" | readonly string[];
  /** Throws when the text is not of this kind. */
  read(text: string): T;
}

export const text = (placeholder = "TEXT"): Kind<string> => ({ placeholder, read: (value) => value });

/** Text that cannot be empty: an empty one is mostly an unset variable of the shell. */
export const name = (placeholder = "NAME"): Kind<string> => ({
  placeholder,
  read(value) {
    if (value === "") throw new Error("the value is empty");
    return value;
  },
});

/** A name in which blanks around it can only be an editor's leftovers. */
export const word = (placeholder = "NAME"): Kind<string> => ({
  placeholder,
  read: (value) => name().read(value.trim()),
});

export const file: Kind<string> = { ...name("PATH"), complete: "file" };
export const folder: Kind<string> = { ...name("DIR"), complete: "folder" };

/** As in Decanter, anything but `true` is false. */
export const toggle: Kind<boolean> = { read: (value) => value.trim().toLowerCase() === "true" };

export const list: Kind<string[]> = {
  placeholder: "A,B,…",
  read: (value) => value.split(",").map((item) => item.trim()),
};

export const pair = (placeholder: string): Kind<[string, string]> => ({
  placeholder,
  read(value) {
    const equals = value.indexOf("=");
    // Only the first word is shown: the rest of "Authorization: Bearer …" is a secret.
    if (equals < 1) throw new Error(`${quote(value.replace(/(?<=[\s:]).+/s, "…"))} is not ${placeholder}`);
    return [value.slice(0, equals), value.slice(equals + 1)];
  },
});

export const choice = <const T extends string>(...choices: T[]): Kind<T> => ({
  placeholder: choices.join("|"),
  complete: choices,
  read(value) {
    const chosen = choices.find((each) => each.toLowerCase() === value.trim().toLowerCase());
    if (chosen === undefined) throw new Error(`${quote(value)} is not one of ${choices.join(", ")}`);
    return chosen;
  },
});

export const count: Kind<number> = {
  placeholder: "N",
  read(value) {
    if (!/^\s*[1-9]\d{0,14}\s*$/.test(value)) throw new Error(`${quote(value)} is not a whole number above zero`);
    return Number(value);
  },
};

function quantity(placeholder: string, units: Record<string, number>, most: number, advice: string): Kind<number> {
  return {
    placeholder,
    read(value) {
      const [, amount, unit = ""] = /^\s*(\d+(?:\.\d+)?) ?([a-z]*)\s*$/.exec(value.toLowerCase()) ?? [];
      const result = Math.round(Number(amount) * (units[unit] ?? NaN));
      if (!(result >= 1 && result <= most)) throw new Error(`${quote(value)} is not ${advice}`);
      return result;
    },
  };
}

/** In milliseconds, up to the longest that a timer can hold. */
export const duration = quantity(
  "DURATION",
  { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 },
  2 ** 31 - 1,
  "a duration from 1ms to 24d, such as 500ms, 30s, 5m or 2h",
);

const BYTE_UNITS = Object.fromEntries(
  ["k", "m", "g"].flatMap((prefix, at) => ["", "b", "ib"].map((suffix) => [prefix + suffix, 1024 ** (at + 1)])),
);

/** In bytes. */
export const size = (most = "1048576GiB"): Kind<number> => {
  const units = { "": 1, b: 1, ...BYTE_UNITS };
  const limit = quantity("", units, Infinity, "").read(most);
  return quantity("SIZE", units, limit, `a size up to ${most}, such as 4096, 64KiB or 16MiB`);
};
