import { DAY, dayAndMonth, HOUR, MINUTE, SECOND, timeOfDay, zoneOffset } from "../format/time";
import type { Span } from "./choice";

const INTERVALS = [
  ...[1, 2, 5, 10, 15, 30].map((count) => count * SECOND),
  ...[1, 2, 5, 10, 15, 30].map((count) => count * MINUTE),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 4, 7, 14, 28, 91].map((count) => count * DAY),
];

export interface Tick {
  time: number;
  label: string;
}

/** About `most` ticks or fewer, at round times on the plant's wall clock. */
export function timeTicks({ from, to }: Span, most: number, zone: string): Tick[] {
  const shortest = (to - from) / Math.max(most, 1);
  const interval = INTERVALS.find((each) => each >= shortest) ?? Math.ceil(shortest / DAY) * DAY;
  // A span may cross changes of summer time, so each offset in it gets its own grid.
  const probes = [0, 0.25, 0.5, 0.75, 1].map((part) => from + part * (to - from));
  const times: number[] = [];
  for (const offset of new Set(probes.map((time) => zoneOffset(time, zone)))) {
    const first = Math.ceil((from + offset) / interval) * interval - offset;
    for (let time = first; time <= to; time += interval) {
      if (zoneOffset(time, zone) === offset) times.push(time);
    }
  }
  return times.sort((a, b) => a - b).map((time) => ({ time, label: label(time, interval, zone) }));
}

function label(time: number, interval: number, zone: string): string {
  const clock = timeOfDay(time, zone);
  if (clock === "00:00:00") return dayAndMonth(time, zone);
  return interval < MINUTE ? clock : clock.slice(0, 5);
}
