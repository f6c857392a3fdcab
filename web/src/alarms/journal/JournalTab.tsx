import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { getJournal, journalExportUrl, type JournalEntry } from "../../api/alarms";
import { dotted } from "../../format/text";
import { apiTime } from "../../format/wallTime";
import { useClock } from "../../live/useClock";
import { LogTable, withNote, type Column } from "../../log/LogTable";
import { replace } from "../../router";
import { t } from "../../strings";
import { ActionButton } from "../../ui/ActionButton";
import { download } from "../../ui/ExportButton";
import { FiltersButton } from "../../ui/Filters";
import { Icon } from "../../ui/Icon";
import { Notice } from "../../ui/Notice";
import { PriorityMark } from "../../ui/PriorityMark";
import { SearchBox } from "../../ui/SearchBox";
import { useDebounced } from "../../ui/useDebounced";
import { identity } from "../summary";
import { JournalFilters, NO_CHOICES } from "./JournalFilters";

const FORMATS = ["csv", "xlsx"] as const;

const COLUMNS: Column<JournalEntry>[] = [
  {
    title: t.alarms.columns.priority,
    place: "side",
    cell: (entry) => <PriorityMark priority={entry.priority} hollow={entry.event !== "raised"} />,
  },
  {
    title: t.alarms.columns.text,
    place: "main",
    cell: (entry) => withNote(entry.text, identity(entry.alarm, entry)),
  },
  {
    title: t.journal.event,
    place: "status",
    cell: (entry) => withNote(t.journal.events[entry.event], dotted(entry.by, entry.note)),
  },
];

/** `alarm` narrows the journal to one alarm, unless it is empty. */
export function JournalTab({ alarm }: { alarm: string }): VNode {
  const { zone } = useClock();
  const [search, setSearch] = useState("");
  const [choices, setChoices] = useState(NO_CHOICES);
  const [unfolded, setUnfolded] = useState(false);
  const filter = {
    ...choices,
    alarm,
    search: useDebounced(search.trim()),
    from: apiTime(choices.from, zone),
    to: apiTime(choices.to, zone),
  };
  const chosen = Object.values(choices).filter(Boolean).length;
  const isFiltered = Object.values(filter).some(Boolean);
  const isBackwards = filter.from && filter.to && filter.to < filter.from;

  function clear(): void {
    setSearch("");
    setChoices(NO_CHOICES);
    replace("alarms/journal");
  }

  return (
    <>
      <div class="toolbar">
        <SearchBox label={t.journal.search} value={search} onInput={setSearch} />
        <FiltersButton chosen={chosen} unfolded={unfolded} onChange={setUnfolded} />
        {alarm && <strong>{t.journal.only(alarm)}</strong>}
        {isFiltered && <button onClick={clear}>{t.filters.clear}</button>}
        <div class="actions">
          {!isBackwards &&
            FORMATS.map((format) => (
              <ActionButton
                key={format}
                label={t.journal.download(t.journal.formats[format])}
                request={() => download(journalExportUrl(filter, format), `journal.${format}`)}
              >
                <Icon name="download" />
                {t.journal.formats[format]}
              </ActionButton>
            ))}
        </div>
      </div>
      <JournalFilters choices={choices} unfolded={unfolded} onChange={setChoices} />
      {isBackwards ? (
        <Notice tone="error">{t.filters.backwards}</Notice>
      ) : (
        <LogTable
          key={JSON.stringify(filter)}
          load={(page) => getJournal(filter, page)}
          columns={COLUMNS}
          empty={isFiltered ? t.journal.noMatch : t.journal.none}
        />
      )}
    </>
  );
}
