import type { VNode } from "preact";
import type { Priority } from "../api/types";
import { t } from "../strings";

/** Each priority has its own outline and rank, for those who cannot tell the colours apart. */
const MARKS: Record<Priority, { outline: string; rank: number; baseline: number }> = {
  critical: { outline: "M3 3h18v18H3z", rank: 1, baseline: 16.3 },
  high: { outline: "M12 1.5 23 21.5H1z", rank: 2, baseline: 19 },
  medium: { outline: "M12 1l11 11-11 11L1 12z", rank: 3, baseline: 16.3 },
  low: { outline: "M12 2.5a9.5 9.5 0 1 0 0 19 9.5 9.5 0 0 0 0-19z", rank: 4, baseline: 16.3 },
};

interface Props {
  priority: Priority;
  /** Outline only: the alarm is not active. */
  hollow?: boolean;
}

export function PriorityShape({ priority, hollow }: Props): VNode {
  const { outline, rank, baseline } = MARKS[priority];
  return (
    <svg
      class={`shape ${priority} ${hollow ? "hollow" : ""}`}
      viewBox="0 0 24 24"
      aria-hidden="true"
    >
      <path d={outline} />
      <text x="12" y={baseline}>
        {rank}
      </text>
    </svg>
  );
}

export function PriorityMark(props: Props): VNode {
  return (
    <span class="priority">
      <PriorityShape {...props} />
      {t.priority[props.priority]}
    </span>
  );
}
