import { API, escaped, get, send, withQuery } from "./http";
import { getLog, type Paging } from "./logs";
import type { Alarm, LogEntry, Priority, Reach, Time } from "./types";

function pathOf(name: string, action: string): string {
  return `${API}/alarms/${escaped(name)}/${action}`;
}

export async function getAlarms(): Promise<Alarm[]> {
  return (await get<{ alarms: Alarm[] }>(`${API}/alarms`)).alarms;
}

export async function acknowledge({ name, code }: Alarm): Promise<void> {
  await send("POST", withQuery(pathOf(name, "ack"), { code: code ?? undefined }));
}

export async function reset(name: string): Promise<void> {
  await send("POST", pathOf(name, "reset"));
}

/** `duration` is written as in a plant file, such as "30min". */
export async function shelve(name: string, reason: string, duration: string): Promise<void> {
  await send("POST", pathOf(name, "shelve"), { body: JSON.stringify({ reason, duration }) });
}

export async function unshelve(name: string): Promise<void> {
  await send("DELETE", pathOf(name, "shelve"));
}

export async function takeOutOfService(name: string, reason: string): Promise<void> {
  await send("POST", pathOf(name, "out-of-service"), { body: JSON.stringify({ reason }) });
}

export async function returnToService(name: string): Promise<void> {
  await send("DELETE", pathOf(name, "out-of-service"));
}

export interface AlarmSetting extends Pick<
  Alarm,
  "name" | "number" | "area" | "priority" | "warning" | "max_shelve"
> {
  condition: string;
  latch: boolean;
  suppress_when: string | null;
  /** The names of rosters. */
  notify: string[];
  /** The tag that an analog alarm watches. */
  tag: string | null;
  deadband: number | null;
  limits: { side: "high" | "low"; tag: string; adjustable: boolean }[];
}

export function getAlarmSettings(): Promise<{ alarms: AlarmSetting[]; areas: string[] }> {
  return get(`${API}/alarm-settings`);
}

export interface CallStep {
  /** Seconds after the alarm is raised. */
  after: number;
  roster: string;
  person: string;
  /** Tried in order. */
  routes: Reach[];
  copies: Reach[];
}

export function getWho(name: string, at?: Time): Promise<{ time: Time; steps: CallStep[] }> {
  return get(pathOf(name, "who"), { at });
}

export interface JournalEntry extends LogEntry, Pick<Alarm, "number" | "area" | "code"> {
  alarm: string;
  event:
    | "raised"
    | "acknowledged"
    | "returned"
    | "latched"
    | "reset"
    | "shelved"
    | "unshelved"
    | "suppressed"
    | "unsuppressed"
    | "out-of-service"
    | "in-service"
    | "removed";
  priority: Priority;
  text: string;
  by: string | null;
  note: string | null;
}

export type JournalFilter = Partial<
  Record<"search" | "area" | "priority" | "event" | "alarm" | "from" | "to", string>
>;

export function getJournal(filter: JournalFilter, page: Paging): Promise<JournalEntry[]> {
  return getLog("journal", { ...filter, ...page });
}

export function journalExportUrl(filter: JournalFilter, format: "csv" | "xlsx"): string {
  return withQuery(`${API}/journal/export`, { format, ...filter });
}

/** Rates are alarms per 10 minutes. */
export interface Health {
  from: Time;
  to: Time;
  total: number;
  mean_rate: number;
  peak_rate: number;
  flood_percent: number;
  /** Only the 10-minute periods that had alarms. */
  rates: { time: Time; count: number }[];
  floods: { from: Time; to: Time; count: number }[];
  /** `count` is the most in one minute. */
  chattering: { alarm: string; text: string; count: number; last: Time }[];
  stale: { alarm: string; text: string; since: Time }[];
  frequent: { alarm: string; text: string; count: number; percent: number }[];
}

/** From then until now. */
export function getHealth(from: Time): Promise<Health> {
  return get(`${API}/alarm-health`, { from });
}
