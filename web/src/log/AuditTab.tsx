import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { auditExportUrl, getAudit } from "../api/logs";
import type { AuditEntry } from "../api/types";
import { showValue } from "../format/value";
import { apiTime } from "../format/wallTime";
import { useClock } from "../live/useClock";
import { t } from "../strings";
import { ExportButton } from "../ui/ExportButton";
import { SelectField } from "../ui/fields";
import { Filters, FiltersButton, SpanFields } from "../ui/Filters";
import { Badge, Notice, type Tone } from "../ui/Notice";
import { SearchBox } from "../ui/SearchBox";
import { useDebounced } from "../ui/useDebounced";
import { LogTable, withNote, type Column } from "./LogTable";

const WRITE_TONES: Record<AuditEntry["outcome"], Tone> = {
  pending: "waiting",
  done: "ok",
  refused: "error",
  failed: "error",
  unknown: "warning",
};

const COLUMNS: Column<AuditEntry>[] = [
  {
    title: t.log.by,
    place: "side",
    cell: (entry) => withNote(entry.by, t.log.ways[entry.via] ?? entry.via),
  },
  { title: t.log.tag, place: "main", cell: (entry) => entry.tag },
  {
    title: t.log.change,
    place: "main",
    cell: (entry) => (
      <>
        {entry.old !== null && <span class="muted">{showValue(entry.old)} → </span>}
        <strong>{showValue(entry.new)}</strong>
      </>
    ),
  },
  {
    title: t.log.outcome,
    place: "status",
    cell: (entry) =>
      withNote(
        <Badge tone={WRITE_TONES[entry.outcome]}>{t.log.outcomes[entry.outcome]}</Badge>,
        entry.reason,
      ),
  },
];

const NO_CHOICES = { via: "", outcome: "", from: "", to: "" };

export function AuditTab(): VNode {
  const { zone } = useClock();
  const [search, setSearch] = useState("");
  const [choices, setChoices] = useState(NO_CHOICES);
  const [unfolded, setUnfolded] = useState(false);
  const [from, to] = [apiTime(choices.from, zone), apiTime(choices.to, zone)];
  const filter = { ...choices, search: useDebounced(search.trim()), from, to };
  const isFiltered = Object.values(filter).some(Boolean);
  const choose = (change: Partial<typeof choices>): void => setChoices({ ...choices, ...change });

  function clear(): void {
    setSearch("");
    setChoices(NO_CHOICES);
  }

  return (
    <>
      <div class="toolbar">
        <SearchBox
          label={t.log.search}
          hint={t.log.searchHint}
          value={search}
          onInput={setSearch}
        />
        <FiltersButton
          chosen={Object.values(choices).filter(Boolean).length}
          unfolded={unfolded}
          onChange={setUnfolded}
        />
        {isFiltered && <button onClick={clear}>{t.filters.clear}</button>}
        <div class="actions">
          <ExportButton name="audit-trail" url={() => auditExportUrl(filter)} />
        </div>
      </div>
      <Filters unfolded={unfolded}>
        <SelectField
          label={t.log.way}
          options={[["", t.log.allWays], ...Object.entries(t.log.ways)]}
          value={choices.via}
          onChange={(via) => choose({ via })}
        />
        <SelectField
          label={t.log.outcome}
          options={[["", t.log.allOutcomes], ...Object.entries(t.log.outcomes)]}
          value={choices.outcome}
          onChange={(outcome) => choose({ outcome })}
        />
        <SpanFields span={choices} onChange={choose} />
      </Filters>
      {from && to && to < from ? (
        <Notice tone="error">{t.filters.backwards}</Notice>
      ) : (
        <LogTable
          key={JSON.stringify(filter)}
          load={(page) => getAudit(filter, page)}
          columns={COLUMNS}
          empty={isFiltered ? t.log.noMatch : t.log.none}
        />
      )}
    </>
  );
}
