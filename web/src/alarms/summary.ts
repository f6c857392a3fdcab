import type { Alarm, Priority } from "../api/types";

const MOST_URGENT_FIRST: Priority[] = ["critical", "high", "medium", "low"];

export function needsAcknowledging(alarm: Alarm): boolean {
  return alarm.state === "unacknowledged" || alarm.state === "returned";
}

export function highestPriority(alarms: readonly Alarm[]): Priority | undefined {
  return MOST_URGENT_FIRST.find((priority) => alarms.some((alarm) => alarm.priority === priority));
}
