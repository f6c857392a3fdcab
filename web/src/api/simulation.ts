import { API, escaped, get, send } from "./http";
import type { Field, Tag, Time, Values } from "./types";

export interface Fault {
  kind: string;
  target: string;
  label: string;
  active: boolean;
}

/** A true value of the simulated process, whatever its devices report. */
export interface Signal extends Pick<Tag, "name" | "type" | "value" | "text" | "unit"> {
  /** Set by hand, in place of its formula. */
  held: boolean;
}

export interface PhoneMessage {
  time: Time;
  /** The far end: a phone number, a mail address or a chat. */
  number: string;
  text: string;
  channel: string;
  from_phone: boolean;
}

/** A ring buffer of the simulated PLC. */
export interface Ring {
  name: string;
  fields: Field[];
}

export interface Simulation {
  speed: number;
  faults: Fault[];
  signals: Signal[];
  /** Oldest first. */
  messages: PhoneMessage[];
  people: { name: string; phone: string | null }[];
  has_modem: boolean;
  rings: Ring[];
}

export function getSimulation(): Promise<Simulation> {
  return get(`${API}/simulation`);
}

export async function setSpeed(speed: number): Promise<void> {
  await send("PUT", `${API}/simulation/speed`, { body: JSON.stringify({ speed }) });
}

export async function setFault({ kind, target }: Fault, active: boolean): Promise<void> {
  await send("PUT", `${API}/simulation/faults/${escaped(kind)}/${escaped(target)}`, {
    body: JSON.stringify({ active }),
  });
}

/** `json` is the value as a JSON literal. */
export async function setSignal(name: string, json: string): Promise<void> {
  await send("PUT", `${API}/simulation/signals/${escaped(name)}`, { body: `{"value":${json}}` });
}

export async function releaseSignal(name: string): Promise<void> {
  await send("DELETE", `${API}/simulation/signals/${escaped(name)}`);
}

export async function textPlant(from: string, text: string): Promise<void> {
  await send("POST", `${API}/simulation/sms`, { body: JSON.stringify({ from, text }) });
}

export async function ringPlant(from: string): Promise<void> {
  await send("POST", `${API}/simulation/ring`, { body: JSON.stringify({ from }) });
}

/** Fields that are left out get their simulated value. */
export async function writeRecord(ring: string, values: Values): Promise<void> {
  await send("POST", `${API}/simulation/rings/${escaped(ring)}`, {
    body: JSON.stringify({ values }),
  });
}
