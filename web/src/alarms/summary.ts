import type { Alarm, Priority } from "../api/types";
import { dotted } from "../format/text";
import { t } from "../strings";

const MOST_URGENT_FIRST: Priority[] = ["critical", "high", "medium", "low"];

export function needsAcknowledging(alarm: Alarm): boolean {
  return alarm.state === "unacknowledged" || alarm.state === "returned";
}

export function highestPriority(alarms: readonly { priority: Priority }[]): Priority | undefined {
  return MOST_URGENT_FIRST.find((priority) => alarms.some((alarm) => alarm.priority === priority));
}

/** Unacknowledged ones come first, then those that came and went unseen, then the rest. */
export function mostUrgent(alarms: readonly Alarm[]): Alarm | undefined {
  const unseen = alarms.filter(({ state }) => state === "unacknowledged");
  const first = [unseen, alarms.filter(needsAcknowledging), alarms].find((some) => some.length > 0);
  const priority = highestPriority(first ?? []);
  return first?.find((alarm) => alarm.priority === priority);
}

/** It differs each time that an alarm rises. */
export function occurrence({ name, code, raised }: Alarm): string {
  return `${name} ${code} ${raised}`;
}

export function isAside({ state }: Alarm): boolean {
  return state === "shelved" || state === "suppressed" || state === "out-of-service";
}

export function awaitsReset(alarm: Alarm): boolean {
  return alarm.latched && !alarm.active;
}

export function stateName(alarm: Alarm): string {
  if (alarm.state !== "acknowledged") return t.alarms.state[alarm.state];
  if (awaitsReset(alarm)) return t.alarms.latched;
  return alarm.warning ? t.alarms.warning : t.alarms.state.acknowledged;
}

/** What tells one alarm, or one occurrence of it, from another. */
export function identity(name: string, of: Pick<Alarm, "number" | "area" | "code">): string {
  const { number, area, code } = of;
  return dotted(
    number !== null && t.alarms.number(number),
    area,
    name,
    code !== null && t.alarms.code(code),
  );
}
