import type { Tag } from "../api/types";
import { DAY, HOUR, MINUTE, SECOND } from "../format/time";

export const MAX_TAGS = 8;

export const RANGES = {
  "5m": 5 * MINUTE,
  "15m": 15 * MINUTE,
  "1h": HOUR,
  "6h": 6 * HOUR,
  "24h": DAY,
  "7d": 7 * DAY,
  "30d": 30 * DAY,
};
export type RangeName = keyof typeof RANGES;
export const RANGE_NAMES = Object.keys(RANGES) as RangeName[];

const SHORTEST_SPAN = 5 * SECOND;
const LONGEST_SPAN = 366 * DAY;

/** Milliseconds since the epoch. */
export interface Span {
  from: number;
  to: number;
}

/** What the trend shows. It lives in the address, so it can be bookmarked and Back undoes a zoom. */
export interface Choice {
  names: string[];
  range: RangeName;
  /** Without one, the trend follows the present. */
  zoom: Span | null;
}

export function readChoice(params: URLSearchParams): Choice {
  const names = new Set((params.get("tags") ?? "").split(",").filter(Boolean));
  const from = Date.parse(params.get("from") ?? "");
  const to = Date.parse(params.get("to") ?? "");
  return {
    names: [...names].slice(0, MAX_TAGS),
    range: RANGE_NAMES.find((name) => name === params.get("range")) ?? "1h",
    zoom: from < to ? { from, to } : null,
  };
}

export function inRfc3339({ from, to }: Span): { from: string; to: string } {
  return { from: new Date(from).toISOString(), to: new Date(to).toISOString() };
}

export function choiceParams({ names, range, zoom }: Choice): Record<string, string> {
  return { tags: names.join(), range, ...(zoom && inRfc3339(zoom)) };
}

/** The nearest span that has a useful length and does not reach into the future. */
export function fitSpan({ from, to }: Span, now: number): Span {
  const length = Math.round(Math.min(Math.max(to - from, SHORTEST_SPAN), LONGEST_SPAN));
  const end = Math.round(Math.min((from + to + length) / 2, now));
  return { from: end - length, to: end };
}

export function canTrend(tag: Tag): boolean {
  return tag.recorded && tag.type !== "text" && tag.source !== "command";
}

/** A first view worth looking at: measurements with a unit come before setpoints and raw words. */
export function suggest(tags: Tag[]): string[] {
  const merit = (tag: Tag): number =>
    (tag.source === "device" ? 4 : 0) + (tag.writable ? 0 : 2) + (tag.unit ? 1 : 0);
  return tags
    .filter((tag) => canTrend(tag) && tag.type === "number")
    .sort((a, b) => merit(b) - merit(a))
    .slice(0, 3)
    .map((tag) => tag.name);
}
