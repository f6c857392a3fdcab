import { API, get, send, withQuery } from "./http";
import type { Paging } from "./logs";
import type { Field, Time, Values } from "./types";

export interface Delay {
  id: number;
  start: Time;
  /** Null while the delay is running. */
  end: Time | null;
  duration: number;
  source: "plc" | "condition" | "manual";
  plc_id: number | null;
  reason: number | null;
  reason_name: string | null;
  comment: string;
  by: string | null;
  version: number;
  values: Values;
}

/** Only a manual delay takes times. */
export interface DelayContent extends Pick<Delay, "reason" | "comment"> {
  start?: Time;
  end?: Time;
}

export interface DelaySummary {
  from: Time;
  to: Time;
  period: number;
  downtime: number;
  /** In per cent. */
  availability: number | null;
  count: number;
  /** Largest first. */
  reasons: { reason: number | null; name: string | null; seconds: number; count: number }[];
}

export interface Reason {
  id: number;
  name: string;
  retired: boolean;
}

export type DelayFilter = Partial<Record<"from" | "to" | "id" | "reason", string>>;

export function getDelays(
  filter: DelayFilter,
  page: Paging,
): Promise<{ entries: Delay[]; fields: Field[] }> {
  return get(`${API}/delays`, { ...filter, ...page });
}

export function getDelay(id: number): Promise<Delay> {
  return get(`${API}/delays/${id}`);
}

export function delaysExportUrl(filter: DelayFilter): string {
  return withQuery(`${API}/delays/export`, filter);
}

export function getDelaySummary(span: Pick<DelayFilter, "from" | "to">): Promise<DelaySummary> {
  return get(`${API}/delays/summary`, span);
}

export async function addDelay(content: DelayContent): Promise<void> {
  await send("POST", `${API}/delays`, { body: JSON.stringify(content) });
}

export async function changeDelay({ id, version }: Delay, content: DelayContent): Promise<void> {
  await send("PUT", `${API}/delays/${id}`, { body: JSON.stringify({ version, ...content }) });
}

export async function deleteDelay(id: number): Promise<void> {
  await send("DELETE", `${API}/delays/${id}`);
}

export async function getReasons(): Promise<Reason[]> {
  return (await get<{ reasons: Reason[] }>(`${API}/delay-reasons`)).reasons;
}

export async function addReason(name: string): Promise<void> {
  await send("POST", `${API}/delay-reasons`, { body: JSON.stringify({ name }) });
}

export async function changeReason({ id, name, retired }: Reason): Promise<void> {
  await send("PUT", `${API}/delay-reasons/${id}`, { body: JSON.stringify({ name, retired }) });
}
