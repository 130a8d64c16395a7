import type { Command } from "./command.ts";
import type { Kind } from "./kinds.ts";
import { type Option, spelling } from "./options.ts";

/** The completion scripts of all commands, by file name. Each serves `decanter-x` and `decanter x` alike. */
export function completionsFor(commands: readonly Command[]): Record<string, string> {
  return { "decanter.bash": bash(commands), _decanter: zsh(commands), "decanter.fish": fish(commands) };
}

const shortName = (command: Command): string => command.name.replace("decanter-", "");
const names = (commands: readonly Command[]): string => ["decanter", ...commands.map(({ name }) => name)].join(" ");
const singleQuoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;
const brief = (option: Option): string => option.help.split("; ")[0]!;

function rowsOf(command: Command): { flags: (readonly [string, Option])[]; words: readonly string[] } {
  const rows = Object.entries(command.options);
  const words = rows.find(([, option]) => option.positional)?.[1].kind.complete;
  return {
    flags: rows
      .filter(([, option]) => !option.positional)
      .map(([name, option]) => [spelling(name, option), option] as const),
    words: typeof words === "object" ? words : [],
  };
}

/** Picks a shell's way to complete a value of a kind. */
function action(
  { complete }: Kind<unknown>,
  ways: { file: string; folder: string; words(list: string): string; other: string },
): string {
  if (complete === undefined) return ways.other;
  return typeof complete === "string" ? ways[complete] : ways.words(complete.join(" "));
}

function bash(commands: readonly Command[]): string {
  const ways = {
    file: "_decanter_paths -f",
    folder: "_decanter_paths -d",
    words: (list: string) => `words='${list}'`,
    other: ":",
  };
  const cases = commands.flatMap((command) => {
    const { flags, words } = rowsOf(command);
    return [
      ...flags
        .filter(([, { kind }]) => kind.placeholder)
        .map(([flag, { kind }]) => `${shortName(command)}:${flag}) ${action(kind, ways)} ;;`),
      `${shortName(command)}:*) words='${[...words, ...flags.map(([flag]) => flag)].join(" ")}' ;;`,
    ];
  });
  return `_decanter_paths() {
  compopt -o filenames 2>/dev/null
  local IFS=$'\\n'
  COMPREPLY=($(compgen "$1" -- "\${COMP_WORDS[COMP_CWORD]}"))
}

_decanter() {
  local command=\${COMP_WORDS[0]##*/} words=
  COMPREPLY=()
  if [[ $command == decanter ]] && ((COMP_CWORD > 1)); then command=\${COMP_WORDS[1]}; fi
  case \${command#decanter-}:\${COMP_WORDS[COMP_CWORD - 1]} in
    decanter:*) words='${commands.map(shortName).join(" ")}' ;;
    ${cases.join("\n    ")}
  esac
  if [[ $words ]]; then COMPREPLY=($(compgen -W "$words" -- "\${COMP_WORDS[COMP_CWORD]}")); fi
}

complete -F _decanter ${names(commands)}
`;
}

function zsh(commands: readonly Command[]): string {
  const ways = { file: "_files", folder: "_files -/", words: (list: string) => `(${list})`, other: " " };
  const cases = commands.map((command) => {
    const { flags, words } = rowsOf(command);
    const specs = flags.map(([flag, option]) => {
      const value = option.kind.placeholder
        ? `:${option.kind.placeholder.replaceAll(":", "\\:")}:${action(option.kind, ways)}`
        : "";
      return `${option.repeatable ? "*" : ""}${flag}[${brief(option).replace(/[[\]\\]/g, "\\$&")}]${value}`;
    });
    if (words.length > 0) specs.push(`1:name:${ways.words(words.join(" "))}`);
    return `  ${shortName(command)})\n    _arguments \\\n      ${specs.map(singleQuoted).join(" \\\n      ")}\n    ;;`;
  });
  return `#compdef ${names(commands)}

local command=\${service#decanter-}
if [[ $service == decanter ]]; then
  if ((CURRENT == 2)); then
    local -a known=(
      ${commands.map((command) => singleQuoted(`${shortName(command)}:${command.summary}`)).join("\n      ")}
    )
    _describe command known
    return
  fi
  command=$words[2]
  shift words
  ((CURRENT--))
fi

case $command in
${cases.join("\n")}
esac
`;
}

function fish(commands: readonly Command[]): string {
  const quoted = (text: string): string => `'${text.replace(/['\\]/g, "\\$&")}'`;
  const ways = {
    file: " -r -F",
    folder: " -x -a '(__fish_complete_directories)'",
    words: (list: string) => ` -x -a '${list}'`,
    other: " -x",
  };
  const blocks = commands.map((command) => {
    const { flags, words } = rowsOf(command);
    return [
      `complete -c decanter -f -n __fish_use_subcommand -a ${shortName(command)} -d ${quoted(command.summary)}`,
      ...[`-c ${command.name}`, `-c decanter -n '__fish_seen_subcommand_from ${shortName(command)}'`].flatMap(
        (target) => [
          `complete ${target} -f${words.length > 0 ? ` -a '${words.join(" ")}'` : ""}`,
          ...flags.map(([flag, option]) => {
            const value = option.kind.placeholder ? action(option.kind, ways) : "";
            return `complete ${target} -l ${flag.slice(2)}${value} -d ${quoted(brief(option))}`;
          }),
        ],
      ),
    ].join("\n");
  });
  return `${blocks.join("\n\n")}\n`;
}
