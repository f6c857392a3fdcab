import { highestPriority } from "../alarms/summary";
import type { AlarmMark } from "../api/trends";
import type { Priority } from "../api/types";
import type { Span } from "./choice";
import { partOf } from "./view";

/** Alarms that lie too close together for a mark each. */
export interface Cluster {
  /** Where the first of them is, as a share of the width. */
  part: number;
  /** The highest among them. */
  priority: Priority;
  marks: AlarmMark[];
}

/** `marks` come oldest first. No two clusters are closer than `gap`, a share of the width. */
export function clusters(marks: AlarmMark[], span: Span, gap: number): Cluster[] {
  const found: Cluster[] = [];
  for (const mark of marks) {
    const part = partOf(span, Date.parse(mark.time));
    if (part < 0 || part > 1) continue;
    const last = found.at(-1);
    if (last && part - last.part < gap) {
      last.marks.push(mark);
      last.priority = highestPriority([last, mark]) ?? last.priority;
    } else {
      found.push({ part, priority: mark.priority, marks: [mark] });
    }
  }
  return found;
}
