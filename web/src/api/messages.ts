import { getLog, type Paging } from "./logs";
import type { LogEntry, Reach, Time } from "./types";

/** One try at sending, or a delivery report. */
export interface Attempt extends Reach {
  time: Time;
  outcome: "sent" | "failed" | "unknown" | "delivered" | "pending" | "undelivered";
  detail: string | null;
}

export interface SentMessage extends LogEntry {
  kind: "alarm" | "escalation" | "reminder" | "return" | "digest" | "alive" | "test" | "answer";
  alarm: string | null;
  person: string | null;
  channel: string | null;
  address: string | null;
  text: string;
  state:
    | "waiting"
    | "held"
    | "folded"
    | "sent"
    | "delivered"
    | "undelivered"
    | "unconfirmed"
    | "cancelled"
    | "abandoned";
  attempts: number;
  problem: string | null;
  sent: Time | null;
  log: Attempt[];
}

export interface ReceivedMessage extends LogEntry {
  sent: Time | null;
  modem: string;
  number: string;
  person: string | null;
  is_call: boolean;
  text: string;
  state:
    | "incomplete"
    | "running"
    | "done"
    | "refused"
    | "failed"
    | "not-understood"
    | "stranger"
    | "wrong-code"
    | "too-old"
    | "unreadable"
    | "expired"
    | "interrupted"
    | "ignored";
  answer: string | null;
}

export function getSent(page: Paging): Promise<SentMessage[]> {
  return getLog("messages", page);
}

export async function getSentMessage(id: number): Promise<SentMessage | undefined> {
  return (await getSent({ before: id + 1, limit: 1 })).find((message) => message.id === id);
}

export function getReceived(page: Paging): Promise<ReceivedMessage[]> {
  return getLog("inbox", page);
}
