import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Refusal } from "../api/http";
import { acknowledge } from "../api/routes";
import type { Alarm } from "../api/types";
import { useLive, useMayOperate } from "../live/context";
import { useClock } from "../live/useClock";
import { href } from "../router";
import { t } from "../strings";
import { Empty } from "../ui/Empty";
import { Badge, Notice } from "../ui/Notice";
import { PriorityMark } from "../ui/PriorityMark";
import { QualityBadge } from "../ui/Reading";
import { needsAcknowledging } from "./summary";
import "./alarms.css";

export function AlarmsPage(): VNode {
  const { alarms, alarmsLive } = useLive();
  const [problem, setProblem] = useState<string | null>(null);
  const { columns } = t.alarms;
  const waiting = alarms.filter(needsAcknowledging).length;

  return (
    <>
      <div class="toolbar">
        <h1>{t.shell.pages.alarms}</h1>
        {!alarmsLive && <QualityBadge quality="unknown" />}
        {alarmsLive && alarms.length > 0 && (
          <span class="muted">{t.alarms.summary(alarms.length, waiting)}</span>
        )}
        <a class="button journal-link" href={href("log")}>
          {t.alarms.history}
        </a>
      </div>
      {problem && <Notice tone="error">{problem}</Notice>}
      {alarms.length === 0 &&
        (alarmsLive ? (
          <Empty icon="ok" title={t.alarms.none} detail={t.alarms.noneDetail} />
        ) : (
          <Empty icon="unknown" title={t.shell.alarmsUnknown} detail={t.alarms.unknownDetail} />
        ))}
      {alarms.length > 0 && (
        <table class={`card alarm-table ${alarmsLive ? "" : "outdated"}`}>
          <thead>
            <tr>
              <th class="alarm-priority">{columns.priority}</th>
              <th>{columns.text}</th>
              <th class="alarm-state">{columns.state}</th>
              <th class="alarm-raised">{columns.raised}</th>
              <th class="alarm-actions" aria-label={columns.do} />
            </tr>
          </thead>
          <tbody>
            {alarms.map((alarm) => (
              <AlarmRow key={`${alarm.name} ${alarm.code}`} alarm={alarm} onProblem={setProblem} />
            ))}
          </tbody>
        </table>
      )}
    </>
  );
}

function AlarmRow(props: { alarm: Alarm; onProblem: (problem: string | null) => void }): VNode {
  const { alarm, onProblem } = props;
  const { alarmsLive } = useLive();
  const mayOperate = useMayOperate();
  const clock = useClock();
  const [busy, setBusy] = useState(false);

  async function acknowledgeThis(event: MouseEvent): Promise<void> {
    // The list reorders after the first click, so a double click would hit another alarm.
    if (event.detail > 1) return;
    setBusy(true);
    onProblem(null);
    try {
      await acknowledge(alarm);
    } catch (error) {
      onProblem(
        error instanceof Refusal
          ? t.alarms.ackFailed(alarm.name, error.message)
          : t.alarms.ackUnknown(alarm.name),
      );
    }
    setBusy(false);
  }

  return (
    <tr class={alarm.priority} data-alarm={alarm.name} data-state={alarm.state}>
      <td class="alarm-priority">
        <PriorityMark priority={alarm.priority} hollow={alarm.state === "returned"} />
      </td>
      <td class="alarm-text">
        <span>{alarm.text}</span>
        <small>
          {alarm.name} · {t.alarms.code(alarm.code)}
        </small>
        {alarm.input_bad && <Badge tone="warning">{t.alarms.inputBad}</Badge>}
      </td>
      <td class="alarm-state">
        <span>{t.alarms.state[alarm.state]}</span>
        {alarm.returned && <small>{t.alarms.returnedAt(clock.show(alarm.returned))}</small>}
        {alarm.acknowledged && alarm.acknowledged_by && (
          <small>
            {t.alarms.acknowledgedBy(alarm.acknowledged_by, clock.show(alarm.acknowledged))}
          </small>
        )}
      </td>
      <td class="alarm-raised time">{clock.show(alarm.raised)}</td>
      <td class="alarm-actions">
        {mayOperate && needsAcknowledging(alarm) && (
          <button
            class="primary"
            disabled={busy || !alarmsLive}
            onClick={(event) => void acknowledgeThis(event)}
          >
            {t.alarms.acknowledge}
          </button>
        )}
      </td>
    </tr>
  );
}
