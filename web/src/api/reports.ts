import { API, escaped, get, send, withQuery } from "./http";
import type { Time } from "./types";

export type Cadence = "day" | "month";
export type FigureKind = "min" | "mean" | "max" | "total" | "increase" | "hours" | "starts";

export interface ReportOutline {
  name: string;
  /** Null for the report that a plant gets if it declares none. */
  title: string | null;
  periods: Cadence[];
  /** The day that is under way, as `2026-03-29`. */
  today: string;
  mailed: boolean;
}

export interface Figure {
  kind: FigureKind;
  unit: string | null;
  decimals: number;
}

export interface ReportColumn {
  tag: string;
  title: string;
  figures: Figure[];
  /** It is read only during dial-up calls. */
  dialled: boolean;
}

export interface ReportCell {
  /** One for each figure. */
  values: (number | null)[];
  /** The share of the time with a good value, from 0 to 1. */
  coverage: number;
}

export interface ReportRow {
  from: Time;
  to: Time;
  cells: ReportCell[];
}

export interface Report {
  name: string;
  title: string | null;
  period: string;
  complete: boolean;
  made: Time;
  simulated: boolean;
  columns: ReportColumn[];
  rows: ReportRow[];
  total: ReportRow;
}

export interface ReportMail {
  period: string;
  person: string;
  asked_by: string | null;
  state: "sending" | "sent" | "retrying" | "failed" | "unknown";
  attempts: number;
  time: Time;
  problem: string | null;
}

export interface Mailing {
  people: string[];
  next: Time | null;
  mails: ReportMail[];
}

export interface MailOutcome {
  person: string;
  problem: string | null;
}

const path = (name: string): string => `${API}/reports/${escaped(name)}`;

export async function getReports(): Promise<ReportOutline[]> {
  return (await get<{ reports: ReportOutline[] }>(`${API}/reports`)).reports;
}

/** A month of fast tags can take a small machine longer than other requests are given. */
export async function getReport(name: string, period: string): Promise<Report> {
  const response = await send("GET", withQuery(path(name), { period }), { patient: true });
  return (await response.json()) as Report;
}

export function reportExportUrl(name: string, period: string): string {
  return withQuery(`${path(name)}/export`, { period });
}

export function getMailing(name: string): Promise<Mailing> {
  return get(`${path(name)}/mail`);
}

export async function mailReport(name: string, period: string): Promise<MailOutcome[]> {
  const body = JSON.stringify({ period });
  const response = await send("POST", `${path(name)}/mail`, { body, patient: true });
  return ((await response.json()) as { outcomes: MailOutcome[] }).outcomes;
}
