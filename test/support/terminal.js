import { debianProgram } from "../servers/install.js";
import { shellQuote } from "./sandbox.js";

export const script = () => debianProgram("script", "bsdutils");

/** A shell line that runs `line` on a pseudo-terminal, and prints what the terminal is sent. */
export const onTerminal = (line) =>
  `TERM=xterm SHELL=/bin/bash ${script()} --quiet --return --command ${shellQuote(line)} /dev/null`;
