/** Gives the items of several sources as they come. Each source is asked for one item ahead, and no more. */
export async function* merge<T>(sources: readonly AsyncIterable<T>[]): AsyncGenerator<T> {
  if (sources.length === 1) {
    yield* sources[0]!;
    return;
  }

  // Promise.race would leave a reaction on each quiet source for every item of the busy ones.
  const arrivals: (() => [AsyncIterator<T>, IteratorResult<T>])[] = [];
  let wake = (): void => {};
  const ask = (source: AsyncIterator<T>): void => {
    void source
      .next()
      .then(
        (result) => arrivals.push(() => [source, result]),
        (error: unknown) =>
          arrivals.push(() => {
            throw error;
          }),
      )
      .then(() => wake());
  };

  for (const source of sources) ask(source[Symbol.asyncIterator]());
  for (let open = sources.length; open > 0;) {
    while (arrivals.length === 0) await new Promise<void>((resolve) => (wake = resolve));
    const [source, result] = arrivals.shift()!();
    if (result.done) open--;
    else {
      yield result.value;
      ask(source);
    }
  }
}
