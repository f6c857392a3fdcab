import type { VNode } from "preact";
import { getSimulation } from "../api/simulation";
import { SECOND } from "../format/time";
import { useMayOperate } from "../live/context";
import { useFetched } from "../live/useFetched";
import { t } from "../strings";
import { FetchNotice } from "../ui/FetchNotice";
import { QualityBadge } from "../ui/Reading";
import { Faults } from "./Faults";
import { Phone } from "./Phone";
import { Rings } from "./Rings";
import { Signals } from "./Signals";
import { Speed } from "./Speed";
import "./simulation.css";

export function SimulationPage(): VNode {
  const { data, isCurrent, problem, refresh } = useFetched("", getSimulation, SECOND);
  const mayOperate = useMayOperate();
  const access = { disabled: !mayOperate || !isCurrent, onChanged: refresh };
  return (
    <>
      <div class="toolbar">
        <h1>{t.shell.pages.simulation}</h1>
        {data && !isCurrent && <QualityBadge quality="unknown" />}
        {!mayOperate && <span class="muted">{t.simulation.viewOnly}</span>}
        {data && <Speed speed={isCurrent ? data.speed : null} access={access} />}
      </div>
      <FetchNotice data={data} problem={problem} />
      {data && mayOperate && data.rings.length > 0 && <Rings rings={data.rings} access={access} />}
      {data && (
        <div class={`simulation ${isCurrent ? "" : "outdated"}`}>
          <Faults faults={data.faults} access={access} />
          <Phone simulation={data} access={access} />
          <Signals signals={data.signals} isCurrent={isCurrent} access={access} />
        </div>
      )}
    </>
  );
}
