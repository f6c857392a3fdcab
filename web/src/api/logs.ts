import { API, get, withQuery, type Query } from "./http";
import type { AuditEntry, LogEntry } from "./types";

/** Up to `limit` entries, newest first, that are older than the one with the id `before`. */
export type Paging = { before: number | undefined; limit: number };

export async function getLog<Entry extends LogEntry>(log: string, query: Query): Promise<Entry[]> {
  return (await get<{ entries: Entry[] }>(`${API}/${log}`, query)).entries;
}

export function getAudit(filter: Query, page: Paging): Promise<AuditEntry[]> {
  return getLog("audit", { ...filter, ...page });
}

export function auditExportUrl(filter: Query): string {
  return withQuery(`${API}/audit/export`, { format: "xlsx", ...filter });
}
