import { API, escaped, exchange, get, send, withQuery } from "./http";
import type { History, Priority, Time } from "./types";

export interface RecordedHistory extends History {
  /** Samples were left out, so one may not hold all the way to the next. */
  thinned: boolean;
  /** Of a site's tag at a centre: later samples may yet arrive. */
  complete_until?: string;
  decimals: number | null;
}

/** Without `to`, it reaches to the present. */
export type Period = { last: number } | { from: Time; to?: Time };

export function getRecorded(
  name: string,
  period: Period,
  points: number,
): Promise<RecordedHistory> {
  return get(`${API}/history/${escaped(name)}`, { ...period, points });
}

/** Which alarms a trend marks. */
export type Marking = "related" | "all" | "none";

export interface AlarmMark {
  time: Time;
  alarm: string;
  priority: Priority;
  text: string;
}

export interface AlarmMarks {
  marks: AlarmMark[];
  /** There are earlier ones too. */
  more: boolean;
}

/** Without `tags`, those of all alarms. */
export function getMarks(span: { from: Time; to: Time }, tags?: string[]): Promise<AlarmMarks> {
  return get(`${API}/trends/marks`, { ...span, tags: tags?.join() });
}

export interface TrendSettings {
  name: string;
  tags: string[];
  seconds: number;
  from: Time | null;
  to: Time | null;
  marks: Marking;
}

export interface SavedTrend extends TrendSettings {
  id: number;
  by: string;
  saved: Time;
}

export async function getSavedTrends(): Promise<SavedTrend[]> {
  return (await get<{ trends: SavedTrend[] }>(`${API}/trends`)).trends;
}

export function saveTrend(trend: TrendSettings, replace: boolean): Promise<SavedTrend> {
  return exchange("POST", `${API}/trends`, { ...trend, replace });
}

export async function deleteTrend(id: number): Promise<void> {
  await send("DELETE", `${API}/trends/${id}`);
}

/** `every` is the seconds that a row stands for. Without it, each sample has a row. */
export function trendExportUrl(
  tags: string[],
  options: { from: Time; to: Time; format: string; every?: string },
): string {
  return withQuery(`${API}/trends/export`, { tags: tags.join(), ...options });
}
