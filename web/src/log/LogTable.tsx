import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { getLog, type LogName } from "../api/routes";
import type { LogEntry } from "../api/types";
import { dateTime } from "../format/time";
import { useClock } from "../live/useClock";
import { useFetched } from "../live/useFetched";
import { t } from "../strings";
import { Empty } from "../ui/Empty";
import { Notice } from "../ui/Notice";
import type { Column } from "./columns";

const PAGE_SIZE = 50;
const REFRESH_MS = 3_000;

/** Shows one page at a time and refreshes all of it, since an entry's outcome can still change. */
export function LogTable<Entry extends LogEntry>(props: {
  log: LogName;
  columns: Column<Entry>[];
}): VNode {
  const clock = useClock();
  const [starts, setStarts] = useState<number[]>([]);
  const before = starts.at(-1);
  const { data, isCurrent, problem } = useFetched(
    `${props.log} ${before}`,
    () => getLog<Entry>(props.log, before, PAGE_SIZE + 1),
    REFRESH_MS,
  );
  const entries = data?.slice(0, PAGE_SIZE) ?? [];
  const olderThan = data && data.length > PAGE_SIZE ? entries.at(-1)?.id : undefined;

  function turnTo(next: number[]): void {
    setStarts(next);
    scrollTo(0, 0);
  }

  return (
    <>
      {problem && <Notice tone="error">{problem}</Notice>}
      {entries.length === 0 && isCurrent && <Empty icon="log" title={t.log.none} />}
      {entries.length === 0 && !isCurrent && !problem && <p class="muted">{t.loading}</p>}
      {entries.length > 0 && (
        <table class={`card log-table ${isCurrent ? "" : "outdated"}`}>
          <thead>
            <tr>
              <th class="log-time">{t.log.time}</th>
              {props.columns.map(({ title, place }) => (
                <th key={title} class={`log-${place}`}>
                  {title}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {entries.map((entry) => (
              <tr key={entry.id}>
                <td class="log-time time">{dateTime(Date.parse(entry.time), clock.zone)}</td>
                {props.columns.map(({ title, place, cell }) => (
                  <td key={title} class={`log-${place}`}>
                    {cell(entry, clock)}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      )}
      {(before !== undefined || olderThan !== undefined) && (
        <div class="pager">
          <button disabled={before === undefined} onClick={() => turnTo(starts.slice(0, -1))}>
            {t.log.newer}
          </button>
          <button
            disabled={olderThan === undefined || !isCurrent}
            onClick={() => olderThan !== undefined && turnTo([...starts, olderThan])}
          >
            {t.log.older}
          </button>
        </div>
      )}
    </>
  );
}
