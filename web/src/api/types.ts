/** RFC 3339, in UTC, on the server's clock. */
export type Time = string;
export type Value = boolean | number | string | null;
export type Quality = "good" | "stale" | "bad";
export type Priority = "critical" | "high" | "medium" | "low";
export type Role = "viewer" | "operator" | "admin";

export interface Session {
  name: string;
  role: Role;
  plant: { name: string; time_zone: string; simulated: boolean };
  time: Time;
}

export interface Tag {
  name: string;
  value: Value;
  text: string | null;
  quality: Quality;
  reason: string | null;
  time: Time | null;
  since: Time | null;
  type: "bool" | "number" | "text";
  unit: string | null;
  description: string | null;
  writable: boolean;
  limits: [number, number] | null;
  /** The only values that a text tag takes. */
  choices: string[] | null;
  /** The control block that writes this tag, so that nobody else may. */
  driven_by: string | null;
  /** A command always reads false. Writing true performs it. */
  source: "device" | "formula" | "kept" | "status" | "block" | "command";
  address: string | null;
  recorded: boolean;
}

export interface TagList {
  tags: Tag[];
  total: number;
}

export interface Alarm {
  name: string;
  state: "unacknowledged" | "acknowledged" | "returned";
  priority: Priority;
  text: string;
  code: number;
  raised: Time;
  returned: Time | null;
  acknowledged: Time | null;
  acknowledged_by: string | null;
  input_bad: boolean;
}

export interface Sample {
  time: Time;
  value: Value;
  quality: Quality;
  reason?: string | null;
}

export interface History {
  samples: Sample[];
  before: Sample | null;
  from: Time;
  to: Time;
}

export interface LogEntry {
  id: number;
  time: Time;
}

export interface JournalEntry extends LogEntry {
  alarm: string;
  event: "raised" | "acknowledged" | "returned" | "removed";
  priority: Priority;
  code: number;
  text: string;
  by: string | null;
}

export interface AuditEntry extends LogEntry {
  by: string;
  via: string;
  tag: string;
  old: Value;
  new: Value;
  outcome: "pending" | "done" | "refused" | "failed" | "unknown";
  reason: string | null;
}

export interface MessageEntry extends LogEntry {
  alarm: string | null;
  person: string | null;
  number: string;
  text: string;
  state: "waiting" | "sent" | "unconfirmed" | "abandoned";
  attempts: number;
  problem: string | null;
  sent: Time | null;
}

/** Something that a sequence tests. `tag` names the bool that holds the result. */
export interface Condition {
  name: string;
  condition: string;
  tag: string;
}

export interface Permissive extends Condition {
  /** The name of a writable bool, unless the plant file forbids a bypass. */
  bypass: string | null;
}

export interface SequenceStep {
  name: string;
  hold: boolean;
  tags: { active: string; min_time: string; max_time: string };
  permissives: Permissive[];
}

/** A control block's structure. All that changes is in the tags that it names. */
export interface Block {
  name: string;
  kind: "motor" | "valve" | "group" | "pid" | "sequence" | "heartbeat" | "cyclic_write";
  description: string | null;
  /** Tag names by their role in the block, such as "state" or "reset". */
  tags: Partial<Record<string, string>>;
  members: string[];
  settings: string[];
  steps: SequenceStep[];
  aborts: Condition[];
}

export interface Fault {
  kind: "cut" | "dead" | "broken" | "stuck" | "trip" | "wire_break" | "no_network";
  target: string;
  label: string;
  active: boolean;
}

/** A true value of the simulated process, whatever its devices report. */
export interface Signal extends Pick<Tag, "name" | "type" | "value" | "text" | "unit"> {
  /** Set by hand, in place of its formula. */
  held: boolean;
}

export interface SentMessage {
  time: Time;
  number: string;
  text: string;
}

export interface Simulation {
  speed: number;
  faults: Fault[];
  signals: Signal[];
  /** Oldest first. */
  messages: SentMessage[];
}
