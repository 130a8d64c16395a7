/** A matcher of one character, with its quantifier. */
export interface Step {
  /** In JavaScript's syntax. */
  readonly matcher: string;
  readonly quantifier: string;
}

/** A fraction of a second. */
const AFFORDABLE_COMPARISONS = 1e8;

/**
 * The longest text on which a plain sequence of steps is sure to end quickly, and so needs no time limit.
 *
 * A repetition multiplies the ways to match by the text's length only if it can give characters back to what follows
 * it: `\S+ ` cannot, `.* ` can. A search that is not anchored multiplies them once more.
 */
export function safeLengthOf(steps: readonly Step[], isAnchored: boolean): number {
  const ambiguous = steps.filter(({ matcher, quantifier }, at) => {
    if (!/[*+?,]/.test(quantifier)) return false;
    const following = steps.slice(at + 1);
    const firstRequired = following.findIndex((step) => !/^(?:[*?]|\{0+[,}])/.test(step.quantifier));
    return following.slice(0, firstRequired + 1 || undefined).some((step) => mayOverlap(matcher, step.matcher));
  });
  const degree = 1 + ambiguous.length + (isAnchored ? 0 : 1);
  return Math.floor((AFFORDABLE_COMPARISONS / (steps.length + 1)) ** (1 / degree));
}

const ASCII = String.fromCharCode(...Array(128).keys());
const BEYOND_ASCII = /\^|\\p|\\x[89a-f]|\\u(?!\{[0-7]?.\})/;

function mayOverlap(a: string, b: string): boolean {
  return (BEYOND_ASCII.test(a) && BEYOND_ASCII.test(b)) || new RegExp(`(?=${a})${b}`, "u").test(ASCII);
}
