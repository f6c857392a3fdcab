import type { ComponentChildren, VNode } from "preact";
import type { Paging } from "../api/logs";
import type { LogEntry } from "../api/types";
import { dateTime } from "../format/time";
import { useClock, type Clock } from "../live/useClock";
import { t } from "../strings";
import { Paged } from "./Paged";
import { usePages } from "./usePages";
import "./log.css";

export interface Column<Entry> {
  title: string;
  /** Sets its width in a table, and its place on a phone's card. */
  place: "main" | "side" | "status";
  cell: (entry: Entry, clock: Clock) => ComponentChildren;
}

export function withNote(main: ComponentChildren, note: string | null): VNode {
  return (
    <>
      {main}
      {note && <small>{note}</small>}
    </>
  );
}

export function LogTable<Entry extends LogEntry>(props: {
  /** Give the table a new `key` when this loads something else. */
  load: (page: Paging) => Promise<Entry[]>;
  empty: string;
  columns: Column<Entry>[];
}): VNode {
  const clock = useClock();
  const pages = usePages(props.load);
  return (
    <Paged pages={pages} empty={props.empty}>
      <table class={`card log-table ${pages.isCurrent ? "" : "outdated"}`}>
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
          {pages.entries.map((entry) => (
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
    </Paged>
  );
}
