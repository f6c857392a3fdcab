import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import { getWho, type CallStep } from "../../api/alarms";
import type { Reach } from "../../api/types";
import { apiTime } from "../../format/wallTime";
import { useClock } from "../../live/useClock";
import { useFetched } from "../../live/useFetched";
import { showWait } from "../../roster/wording";
import { t } from "../../strings";
import { Dialog } from "../../ui/Dialog";
import { FetchNotice } from "../../ui/FetchNotice";
import { TimeField } from "../../ui/fields";
import { Badge, Notice } from "../../ui/Notice";

export function WhoDialog({ name, onClose }: { name: string; onClose: () => void }): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const { zone, showDay } = useClock();
  const [text, setText] = useState("");
  const at = apiTime(text, zone);
  const { data, isCurrent, problem } = useFetched(at ?? "", () => getWho(name, at));
  return (
    <Dialog
      handle={dialog}
      title={t.alarmSettings.whoOf(name)}
      detail={t.time.zone(zone)}
      onClose={onClose}
    >
      <TimeField
        label={t.alarmSettings.at}
        hint={t.alarmSettings.atHint}
        value={text}
        onChange={setText}
      />
      <FetchNotice data={data} problem={problem} />
      {data && !problem && (
        <div class={`call-steps ${isCurrent ? "" : "outdated"}`} aria-live="polite">
          <p>{t.alarmSettings.raisedAt(showDay(data.time))}</p>
          {data.steps.length === 0 && <Notice tone="warning">{t.alarmSettings.nobody}</Notice>}
          <ol class="rows">
            {data.steps.map((step, index) => (
              <Step key={index} step={step} />
            ))}
          </ol>
        </div>
      )}
      <div class="buttons">
        <button onClick={() => dialog.current?.close()}>{t.close}</button>
      </div>
    </Dialog>
  );
}

function listed(routes: Reach[], separator: string): string {
  return routes.map(({ channel, address }) => `${channel} ${address}`).join(separator);
}

function Step({ step }: { step: CallStep }): VNode {
  const { routes, copies } = step;
  return (
    <li>
      <div>
        <strong>{step.person}</strong> <span class="muted">{step.roster}</span>
        <small>
          {routes.length > 0 ? (
            listed(routes, t.roster.then)
          ) : (
            <Badge tone="warning">{t.people.unreachable}</Badge>
          )}
        </small>
        {copies.length > 0 && <small>{t.alarmSettings.copies(listed(copies, ", "))}</small>}
      </div>
      <span>{showWait(step.after)}</span>
    </li>
  );
}
