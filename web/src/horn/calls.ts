import { highestPriority, occurrence } from "../alarms/summary";
import type { Alarm } from "../api/types";
import type { Signal } from "./sound";

/** What calls for an operator's attention. */
export interface Calls {
  /** Those that are unacknowledged, even if their cause has gone, as last heard. */
  alarms: readonly Alarm[];
  /** The server has been out of reach for longer than a reload or a short drop takes. */
  isLost: boolean;
}

/** A page that is not logged in hears of no alarm, which is as bad as losing the server. */
export const CUT_OFF: Calls = { alarms: [], isLost: true };

/** What has been silenced: occurrences of alarms, and this loss of the server. */
export interface Silenced {
  alarms: readonly string[];
  loss: boolean;
}

export function signalFor({ alarms, isLost }: Calls, silenced: Silenced): Signal | undefined {
  if (isLost && !silenced.loss) return "lost";
  const heard = new Set(silenced.alarms);
  return highestPriority(alarms.filter((alarm) => !heard.has(occurrence(alarm))));
}
