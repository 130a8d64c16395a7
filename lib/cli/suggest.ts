/** "; did you mean X?" for the known word nearest to a mistyped one, or nothing if none is near. */
export function didYouMean(typed: string, known: readonly string[]): string {
  const bare = (word: string): string => word.replace(/^-+/, "").toLowerCase();
  const word = bare(typed);
  const scored = known.map((each) => {
    const isStart = word.length > 1 && bare(each).startsWith(word);
    return { each, distance: Math.min(editDistance(word, bare(each)), isStart ? 1 : Infinity) };
  });
  const nearest = scored.sort((a, b) => a.distance - b.distance)[0];
  return nearest && nearest.distance <= Math.max(2, word.length / 3) ? `; did you mean ${nearest.each}?` : "";
}

function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, at) => at);
  for (let i = 0; i < from.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < to.length; j++) {
      next.push(Math.min(next[j]! + 1, row[j + 1]! + 1, row[j]! + (from[i] === to[j] ? 0 : 1)));
    }
    row = next;
  }
  return row[to.length]!;
}
