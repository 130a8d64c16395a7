import type { Command } from "./command.ts";
import { describeOptions, synopsis } from "./describe.ts";

const WIDEST_TERM = 26;

/** The lines of `--help`. */
export function helpFor(command: Command): string[] {
  const width = Math.max(60, Math.min(process.stdout.columns || 100, 100));
  const glossaries = Object.entries({ ...command.glossaries, Options: describeOptions(command) });
  return [
    `${command.name}: ${command.summary}`,
    "",
    `Usage: ${synopsis(command)}`,
    ...command.description.flatMap((paragraph) => ["", ...wrap(paragraph, width)]),
    ...glossaries.flatMap(([heading, terms]) => ["", `${heading}:`, ...columns(terms, width)]),
    "",
    "Examples:",
    ...Object.entries(command.examples).flatMap(([purpose, line]) => [`  # ${purpose}`, `  ${line}`]),
    "",
    `More: man ${command.name}`,
  ];
}

function columns(terms: Readonly<Record<string, string>>, width: number): string[] {
  const indent = Math.min(WIDEST_TERM, Math.max(...Object.keys(terms).map((term) => term.length))) + 4;
  return Object.entries(terms).flatMap(([term, meaning]) => {
    const lines = wrap(meaning, width - indent).map((line) => " ".repeat(indent) + line);
    if (term.length > WIDEST_TERM) return [`  ${term}`, ...lines];
    return [`  ${term}`.padEnd(indent) + lines[0]!.trimStart(), ...lines.slice(1)];
  });
}

function wrap(text: string, width: number): string[] {
  return text.match(new RegExp(`\\S.{0,${width - 1}}(?= |$)|\\S+`, "g")) ?? [""];
}
