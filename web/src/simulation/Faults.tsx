import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { setFault, type Fault } from "../api/simulation";
import { t } from "../strings";
import { Badge, Notice } from "../ui/Notice";
import { groupFaults } from "./groupFaults";
import { useChange, type Access } from "./useChange";

/** A group of more faults is folded. */
const MOST_UNFOLDED = 6;

interface Props {
  faults: Fault[];
  access: Access;
}

export function Faults({ faults, access }: Props): VNode {
  return (
    <section class="card faults">
      <header>
        <h2>{t.simulation.faults}</h2>
        <ActiveCount faults={faults} />
      </header>
      {faults.length === 0 && <p class="muted">{t.simulation.noFaults}</p>}
      {groupFaults(faults).map(([name, members]) => (
        <Group key={name} name={name} faults={members} access={access} />
      ))}
    </section>
  );
}

function ActiveCount({ faults }: { faults: Fault[] }): VNode | null {
  const active = faults.filter((fault) => fault.active).length;
  return active > 0 ? <Badge tone="warning">{t.simulation.activeCount(active)}</Badge> : null;
}

function Group({ name, faults, access }: Props & { name: string }): VNode {
  const list = (
    <ul>
      {faults.map((fault) => (
        <FaultToggle key={`${fault.kind}/${fault.target}`} fault={fault} access={access} />
      ))}
    </ul>
  );
  return faults.length > MOST_UNFOLDED ? (
    <details data-fault-group={name}>
      <summary>
        <strong>{name}</strong> <span class="muted">{t.simulation.faultCount(faults.length)}</span>{" "}
        <ActiveCount faults={faults} />
      </summary>
      {list}
    </details>
  ) : (
    <div class="fault-group" role="group" aria-label={name} data-fault-group={name}>
      <strong>{name}</strong>
      {list}
    </div>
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
