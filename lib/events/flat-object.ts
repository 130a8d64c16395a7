const PLAIN = String.raw`[ !#-[\]-\uffff]*`;
const STRING = String.raw`"${PLAIN}(?:\\(?:["\\/bfnrt]|u[0-9a-fA-F]{4})${PLAIN})*"`;
const MEMBER = String.raw`${STRING}:(?:${STRING}|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null)`;
const NEXT_MEMBER = new RegExp(`${MEMBER},`, "y");
const LAST_MEMBERS = new RegExp(`${MEMBER}(?:,${MEMBER})*\\}$`, "y");

/** Past this length the expression's backtracking stack could grow large. */
const LONGEST = 65_536;
const MOST_RELEARNED = 8;

/**
 * A quick proof that lines are the usual event: a compact JSON object with no nesting. False only means that there is
 * no proof. Neighbours mostly open with the same members, which are then checked once and compared afterwards.
 */
export function flatObjectProver(lines: readonly string[]): (index: number) => boolean {
  let opening: string | undefined;
  let relearned = 0;
  return (index) => {
    const line = lines[index]!;
    if (line.length > LONGEST || line[0] !== "{") return false;
    if (opening === undefined || line.slice(0, opening.length) !== opening) {
      opening = relearned++ < MOST_RELEARNED ? sharedOpening(line, lines[index + 1] ?? "") : "{";
    }
    LAST_MEMBERS.lastIndex = opening.length;
    return LAST_MEMBERS.test(line);
  };
}

/** The brace and the valid members, each with its comma, that both lines start with. */
function sharedOpening(line: string, next: string): string {
  let end = (NEXT_MEMBER.lastIndex = 1);
  while (NEXT_MEMBER.test(line) && line.slice(end, NEXT_MEMBER.lastIndex) === next.slice(end, NEXT_MEMBER.lastIndex)) {
    end = NEXT_MEMBER.lastIndex;
  }
  return line.slice(0, end);
}
