import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { getLinks, type LinkHealth } from "../../api/links";
import { dotted } from "../../format/text";
import { SECOND } from "../../format/time";
import { useFetched } from "../../live/useFetched";
import { t } from "../../strings";
import { Empty } from "../../ui/Empty";
import { FetchNotice } from "../../ui/FetchNotice";
import { DeviceTable } from "./DeviceTable";
import { Frames } from "./Frames";
import "./diagnostics.css";

export function DiagnosticsTab(): VNode {
  const { data, isCurrent, problem, refresh } = useFetched("", getLinks, SECOND);
  return (
    <>
      <FetchNotice data={data} problem={problem} />
      {data?.length === 0 && <Empty icon="log" title={t.diagnostics.none} />}
      {data?.map((link) => (
        <LinkCard key={link.name} link={link} isCurrent={isCurrent} onChange={refresh} />
      ))}
    </>
  );
}

function LinkCard(props: { link: LinkHealth; isCurrent: boolean; onChange: () => void }): VNode {
  const { name, protocol, endpoint, load, calls_today, daily_limit } = props.link;
  const [isOpen, setOpen] = useState(false);
  const words = t.diagnostics;
  return (
    <section class={`card link ${props.isCurrent ? "" : "outdated"}`} data-link={name}>
      <header>
        <div>
          <h2>{name}</h2>
          <small>
            {dotted(
              protocol,
              endpoint,
              load !== null && words.load(load),
              daily_limit !== null && words.calls(calls_today ?? 0, daily_limit),
            )}
          </small>
        </div>
        <button
          aria-expanded={isOpen}
          aria-label={words.framesOf(name)}
          onClick={() => setOpen(!isOpen)}
        >
          {words.frames}
        </button>
      </header>
      <DeviceTable {...props} />
      {isOpen && <Frames link={name} />}
    </section>
  );
}
