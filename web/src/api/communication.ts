import { API, get } from "./http";
import type { LogEntry, Time } from "./types";

/** `time` is when it first happened. A repeat changes `last` and `count`. */
export interface Line extends LogEntry {
  last: Time;
  count: number;
  link: string;
  device: string | null;
  kind: "connection" | "request" | "failure";
  text: string;
}

export interface Communication {
  version: number;
  links: string[];
  entries: Line[];
}

export type LineFilter = Record<"link" | "kind" | "search", string>;

/** The lines that were added or changed since the version `after`, oldest first. */
export function getCommunication(filter: LineFilter, after?: number): Promise<Communication> {
  return get(`${API}/communication`, { ...filter, after });
}
