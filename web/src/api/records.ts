import { API, escaped, get, withQuery } from "./http";
import { getLog, type Paging } from "./logs";
import type { Field, LogEntry, Values } from "./types";

export interface RecordLog {
  name: string;
  description: string | null;
  id_field: string | null;
  has_recipe: boolean;
  fields: Field[];
}

export interface ProductionRecord extends LogEntry {
  values: Values;
  recipe: { id: number; version: number; name: string } | null;
}

export type RecordFilter = Partial<Record<"from" | "to" | "id", string>>;

export async function getRecordLogs(): Promise<RecordLog[]> {
  return (await get<{ logs: RecordLog[] }>(`${API}/records`)).logs;
}

export function getRecords(
  log: string,
  filter: RecordFilter,
  page: Paging,
): Promise<ProductionRecord[]> {
  return getLog(`records/${escaped(log)}`, { ...filter, ...page });
}

export function recordsExportUrl(log: string, filter: RecordFilter): string {
  return withQuery(`${API}/records/${escaped(log)}/export`, filter);
}
