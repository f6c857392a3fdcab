import type { VNode } from "preact";
import type { Finding } from "../../api/screens";

/** What the check finds in a draft. Each leads to its symbol or pipe. */
export function Findings({
  findings,
  onPick,
}: {
  findings: Finding[];
  onPick: (finding: Finding) => void;
}): VNode {
  return (
    <div class="check-findings" aria-live="polite">
      {findings.map((finding, at) => (
        <button
          key={at}
          class={finding.error ? "notice error" : "notice warning"}
          title={finding.place}
          onClick={() => onPick(finding)}
        >
          <span>
            <strong>{finding.about ?? finding.place}:</strong> {finding.message}
          </span>
        </button>
      ))}
    </div>
  );
}
