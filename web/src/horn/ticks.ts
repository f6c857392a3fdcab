const TICK_MS = 4_000;

/**
 * Ticks from a worker, since a browser slows a hidden tab's own timers to one a minute. Those still
 * serve if the link drops while the worker is fetched. Gives a function that stops it.
 */
export function startTicks(tick: () => void): () => void {
  const ticker = new Worker(new URL("./ticker.ts", import.meta.url));
  let timer: ReturnType<typeof setInterval> | undefined;
  ticker.onmessage = tick;
  ticker.onerror = (): void => void (timer ??= setInterval(tick, TICK_MS));
  ticker.postMessage(TICK_MS);
  return () => {
    ticker.onerror = null;
    ticker.terminate();
    clearInterval(timer);
  };
}
