/** RFC 3339, in UTC, on the server's clock. */
export type Time = string;
export type Value = boolean | number | string | null;
export type Quality = "good" | "stale" | "bad";
export type Priority = "critical" | "high" | "medium" | "low";
export type Role = "viewer" | "operator" | "admin";

export type Feature = "recipes" | "records" | "delays";

export interface Session {
  name: string;
  role: Role;
  plant: { name: string; time_zone: string; simulated: boolean };
  features: Feature[];
  time: Time;
  reloads: number;
}

export interface Tag {
  name: string;
  value: Value;
  text: string | null;
  quality: Quality;
  reason: string | null;
  time: Time | null;
  /** If it rests on what a dial-up call has read: when that was. */
  called: Time | null;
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
  source: "device" | "formula" | "kept" | "status" | "block" | "site" | "command";
  address: string | null;
  recorded: boolean;
}

export interface TagList {
  tags: Tag[];
  total: number;
}

/** An alarm that is not normal. */
export interface Alarm {
  name: string;
  number: number | null;
  area: string | null;
  /** The names of the tags, blocks and devices that it concerns. */
  about: string[];
  /** At a centre: the site whose alarm it is. It can then only be acknowledged. */
  site: string | null;
  state:
    "unacknowledged" | "acknowledged" | "returned" | "shelved" | "suppressed" | "out-of-service";
  priority: Priority;
  text: string;
  code: number | null;
  raised: Time | null;
  returned: Time | null;
  acknowledged: Time | null;
  acknowledged_by: string | null;
  input_bad: boolean;
  /** Its cause stands. */
  active: boolean;
  /** It needs no acknowledging, so its state reads "acknowledged". */
  warning: boolean;
  latched: boolean;
  can_reset: boolean;
  /** In seconds. At 0 it cannot be shelved. */
  max_shelve: number;
  aside: { since: Time; until: Time | null; by: string | null; reason: string } | null;
}

/** One way to reach a person. */
export interface Reach {
  channel: string;
  address: string;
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

export interface AuditEntry extends LogEntry {
  by: string;
  via: string;
  tag: string;
  old: Value;
  new: Value;
  outcome: "pending" | "done" | "refused" | "failed" | "unknown";
  reason: string | null;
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

/** One item of a message that the plant file declares. */
export interface Field {
  name: string;
  kind: "number" | "bool" | "text" | "time";
  whole: boolean;
  length: number | null;
  unit: string | null;
  description: string | null;
  group: string | null;
  decimals: number | null;
}

/** By field name. A field that is newer than the record is missing. */
export type Values = Partial<Record<string, Value>>;
