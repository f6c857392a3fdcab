import { API, escaped, exchange, get, send } from "./http";
import type { Reach, Role, Time } from "./types";

export const CONTACTS = ["phone", "email", "chat"] as const;
export type Contact = (typeof CONTACTS)[number];
type Contacts = Record<Contact, string | null>;

export interface Person extends Contacts {
  name: string;
  role: Role;
  in_file: Contacts;
  has_code: boolean;
  routes: Reach[];
  copies: Reach[];
}

export interface StandIn {
  id: number;
  people: string[];
  from: Time;
  until: Time | null;
  by: string;
}

/** Waits are in seconds. */
export interface Roster {
  name: string;
  escalate_after: number | null;
  repeat_after: number | null;
  tell_return: boolean;
  now: { after: number; person: string }[];
  week: { from: Time; to: Time; people: string[]; stand_in: boolean }[];
  stand_ins: StandIn[];
}

export interface Channel {
  name: string;
  kind: "modem" | "mail" | "webhook";
  state: "ready" | "starting" | "failing" | "untried";
  problem: string | null;
  sent_today: number | null;
  daily_limit: number | null;
  /** In dBm. */
  signal: number | null;
}

export function getRoster(): Promise<{ people: Person[]; rosters: Roster[]; channels: Channel[] }> {
  return get(`${API}/roster`);
}

/** Only the contacts given change, and "" removes one. */
export async function changePerson(
  name: string,
  changes: Partial<Record<Contact, string>>,
): Promise<void> {
  await send("PUT", `${API}/people/${escaped(name)}`, { body: JSON.stringify(changes) });
}

/** Resolves to the id of the message. */
export async function sendTest(name: string, via?: string): Promise<number> {
  const path = `${API}/people/${escaped(name)}/test`;
  return (await exchange<{ id: number }>("POST", path, { via })).id;
}

export async function addStandIn(
  roster: string,
  standIn: { people: string[]; from?: Time; until?: Time },
): Promise<void> {
  await send("POST", `${API}/rosters/${escaped(roster)}/stand-ins`, {
    body: JSON.stringify(standIn),
  });
}

export async function removeStandIn(roster: string, id: number): Promise<void> {
  await send("DELETE", `${API}/rosters/${escaped(roster)}/stand-ins/${id}`);
}
