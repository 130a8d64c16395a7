import fc from "fast-check";

/** Checks a property with a fixed seed, which `SEED` replaces; `EFFORT` multiplies the runs. The predicate throws to fail. */
export async function holds(t, arbitraries, predicate, numRuns = 500) {
  const property = fc.asyncProperty(...arbitraries, async (...values) => void (await predicate(...values)));
  await t.resolves(
    fc.assert(property, {
      seed: seed(),
      numRuns: numRuns * Number(process.env.EFFORT ?? 1),
      includeErrorInReport: true,
    }),
    `holds in ${numRuns} runs`,
  );
}

export const seed = () => Number(process.env.SEED ?? 2026);

export const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: seed(), numRuns });

/** Text made of the given pieces. */
export const textOf = (pieces, maxLength = 12) =>
  fc.array(fc.constantFrom(...pieces), { maxLength }).map((each) => each.join(""));

/** A reporter that keeps what it is told. */
export function recorder() {
  const told = { warnings: [], failures: [] };
  return { ...told, warn: (message) => told.warnings.push(message), fail: (message) => told.failures.push(message) };
}
