import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { setFault } from "../api/routes";
import type { Fault } from "../api/types";
import { t } from "../strings";
import { Badge, Notice } from "../ui/Notice";
import { useChange, type Access } from "./useChange";

const KINDS = Object.keys(t.simulation.kinds) as Fault["kind"][];

export function Faults({ faults, access }: { faults: Fault[]; access: Access }): VNode {
  const active = faults.filter((fault) => fault.active).length;
  return (
    <section class="card faults">
      <header>
        <h2>{t.simulation.faults}</h2>
        {active > 0 && <Badge tone="warning">{t.simulation.activeCount(active)}</Badge>}
      </header>
      {faults.length === 0 && <p class="muted">{t.simulation.noFaults}</p>}
      {KINDS.map((kind) => {
        const members = faults.filter((fault) => fault.kind === kind);
        if (members.length === 0) return null;
        return (
          <fieldset key={kind}>
            <legend>{t.simulation.kinds[kind]}</legend>
            <ul>
              {members.map((fault) => (
                <FaultToggle key={fault.target} fault={fault} access={access} />
              ))}
            </ul>
          </fieldset>
        );
      })}
    </section>
  );
}

function FaultToggle({ fault, access }: { fault: Fault; access: Access }): VNode {
  const { attempt, problem } = useChange(access);
  // The box follows the click at once. The highlight waits for the server.
  const [asked, setAsked] = useState<boolean | null>(null);
  const unanswered = useRef(0);
  // Each poll brings a new `fault`.
  useLayoutEffect(() => {
    if (unanswered.current === 0) setAsked(null);
  }, [fault]);

  async function toggle(active: boolean): Promise<void> {
    setAsked(active);
    unanswered.current += 1;
    if (!(await attempt(setFault(fault, active)))) setAsked(null);
    unanswered.current -= 1;
  }

  return (
    <li data-fault={`${fault.kind}/${fault.target}`} data-active={String(fault.active)}>
      <label>
        <input
          type="checkbox"
          checked={asked ?? fault.active}
          disabled={access.disabled}
          onChange={(event) => void toggle(event.currentTarget.checked)}
        />
        {fault.label}
      </label>
      {problem && <Notice tone="error">{problem}</Notice>}
    </li>
  );
}
