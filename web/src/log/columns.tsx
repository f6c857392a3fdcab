import type { ComponentChildren, VNode } from "preact";
import type { AuditEntry, JournalEntry, MessageEntry } from "../api/types";
import { showValue } from "../format/value";
import type { Clock } from "../live/useClock";
import { t } from "../strings";
import { Badge, type Tone } from "../ui/Notice";
import { PriorityMark } from "../ui/PriorityMark";

export interface Column<Entry> {
  title: string;
  /** Sets its width in a table, and its place on a phone's card. */
  place: "main" | "side" | "status";
  cell: (entry: Entry, clock: Clock) => ComponentChildren;
}

function withNote(main: ComponentChildren, note: string | null): VNode {
  return (
    <>
      {main}
      {note && <small>{note}</small>}
    </>
  );
}

export const JOURNAL: Column<JournalEntry>[] = [
  {
    title: t.log.priority,
    place: "side",
    cell: (entry) => <PriorityMark priority={entry.priority} hollow={entry.event !== "raised"} />,
  },
  {
    title: t.log.alarm,
    place: "main",
    cell: (entry) => withNote(entry.text, `${entry.alarm} · ${t.alarms.code(entry.code)}`),
  },
  {
    title: t.log.event,
    place: "status",
    cell: (entry) => withNote(t.log.events[entry.event], entry.by),
  },
];

const MESSAGE_TONES: Record<MessageEntry["state"], Tone> = {
  waiting: "waiting",
  sent: "ok",
  unconfirmed: "warning",
  abandoned: "error",
};

function deliveryNote(entry: MessageEntry, clock: Clock): string {
  const retried = entry.attempts > (entry.state === "sent" ? 1 : 0);
  return [
    entry.sent && clock.show(entry.sent),
    retried && t.log.attempts(entry.attempts),
    entry.problem,
  ]
    .filter(Boolean)
    .join(" · ");
}

export const MESSAGES: Column<MessageEntry>[] = [
  {
    title: t.log.to,
    place: "side",
    cell: (entry) => (entry.person ? withNote(entry.person, entry.number) : entry.number),
  },
  { title: t.log.message, place: "main", cell: (entry) => withNote(entry.text, entry.alarm) },
  {
    title: t.log.state,
    place: "status",
    cell: (entry, clock) =>
      withNote(
        <Badge tone={MESSAGE_TONES[entry.state]}>{t.log.states[entry.state]}</Badge>,
        deliveryNote(entry, clock),
      ),
  },
];

const WRITE_TONES: Record<AuditEntry["outcome"], Tone> = {
  pending: "waiting",
  done: "ok",
  refused: "error",
  failed: "error",
  unknown: "warning",
};

export const AUDIT: Column<AuditEntry>[] = [
  { title: t.log.by, place: "side", cell: (entry) => withNote(entry.by, t.log.via(entry.via)) },
  { title: t.log.tag, place: "main", cell: (entry) => entry.tag },
  {
    title: t.log.change,
    place: "main",
    cell: (entry) => (
      <>
        <span class="muted">{showValue(entry.old)} → </span>
        <strong>{showValue(entry.new)}</strong>
      </>
    ),
  },
  {
    title: t.log.outcome,
    place: "status",
    cell: (entry) =>
      withNote(
        <Badge tone={WRITE_TONES[entry.outcome]}>{t.log.outcomes[entry.outcome]}</Badge>,
        entry.reason,
      ),
  },
];
