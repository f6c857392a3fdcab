import type { Marking, TrendSettings } from "../api/trends";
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
export const MARKINGS: Marking[] = ["related", "all", "none"];

const SHORTEST_SPAN = 2 * SECOND;
export const LONGEST_SPAN = 366 * DAY;
const UNITS: Record<string, number> = { s: SECOND, m: MINUTE, h: HOUR, d: DAY };

/** Milliseconds since the epoch. */
export interface Span {
  from: number;
  to: number;
}

/** What the trend shows. It lives in the address, so it can be linked to and Back undoes a zoom. */
export interface Choice {
  names: string[];
  /** How far back it reaches while it follows the present, in milliseconds. */
  length: number;
  /** Without one, the trend follows the present. */
  zoom: Span | null;
  marks: Marking;
}

export function usefulLength(length: number): number {
  return Math.min(Math.max(length, SHORTEST_SPAN), LONGEST_SPAN);
}

function readLength(text: string): number {
  const [, count, unit = ""] = /^(\d+)([smhd])$/.exec(text) ?? [];
  return count ? usefulLength(Number(count) * (UNITS[unit] ?? SECOND)) : HOUR;
}

function readZoom(from: string | null, to: string | null): Span | null {
  const [start, end] = [Date.parse(from ?? ""), Date.parse(to ?? "")];
  return start < end && start >= 0 ? { from: start, to: end } : null;
}

export function readChoice(params: URLSearchParams): Choice {
  const names = new Set((params.get("tags") ?? "").split(",").filter(Boolean));
  return {
    names: [...names].slice(0, MAX_TAGS),
    length: readLength(params.get("range") ?? ""),
    zoom: readZoom(params.get("from"), params.get("to")),
    marks: MARKINGS.find((one) => one === params.get("marks")) ?? "related",
  };
}

export function inRfc3339({ from, to }: Span): { from: string; to: string } {
  return { from: new Date(from).toISOString(), to: new Date(to).toISOString() };
}

export function choiceParams({ names, length, zoom, marks }: Choice): Record<string, string> {
  return {
    tags: names.join(),
    range: RANGE_NAMES.find((name) => RANGES[name] === length) ?? `${length / SECOND}s`,
    ...(zoom && inRfc3339(zoom)),
    ...(marks !== "related" && { marks }),
  };
}

/** Equal for choices that show the same. */
export function choiceKey(choice: Choice): string {
  return JSON.stringify(choiceParams(choice));
}

export function savedChoice({ tags, seconds, from, to, marks }: TrendSettings): Choice {
  return { names: tags, length: usefulLength(seconds * SECOND), zoom: readZoom(from, to), marks };
}

export function settingsOf({ names, length, zoom, marks }: Choice, name: string): TrendSettings {
  const span = zoom ? inRfc3339(zoom) : { from: null, to: null };
  return { name, tags: names, seconds: length / SECOND, marks, ...span };
}

export function canTrend(tag: Tag): boolean {
  return tag.recorded && tag.type !== "text" && tag.source !== "command";
}

/** A first view worth looking at: measurements with a unit come before setpoints and raw words. */
export function suggest(tags: Tag[]): string[] {
  const merit = (tag: Tag): number =>
    (tag.source === "device" || tag.source === "site" ? 4 : 0) +
    (tag.writable ? 0 : 2) +
    (tag.unit ? 1 : 0);
  return tags
    .filter((tag) => canTrend(tag) && tag.type === "number")
    .sort((a, b) => merit(b) - merit(a))
    .slice(0, 3)
    .map((tag) => tag.name);
}
