// The worker of `ticks.ts`, which sends it the period.
onmessage = ({ data }: MessageEvent<number>): void => {
  setInterval(() => postMessage(null), data);
};
