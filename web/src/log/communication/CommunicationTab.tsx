import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { t } from "../../strings";
import { Empty } from "../../ui/Empty";
import { FetchNotice } from "../../ui/FetchNotice";
import { SelectField } from "../../ui/fields";
import { Filters, FiltersButton } from "../../ui/Filters";
import { Icon } from "../../ui/Icon";
import { Badge } from "../../ui/Notice";
import { Pager } from "../../ui/Pager";
import { SearchBox } from "../../ui/SearchBox";
import { useDebounced } from "../../ui/useDebounced";
import { LineTable } from "./LineTable";
import { useFeed } from "./useFeed";

const PAGE_SIZE = 100;
const NO_CHOICES = { search: "", link: "", kind: "" };

export function CommunicationTab(): VNode {
  const [choices, setChoices] = useState(NO_CHOICES);
  const [unfolded, setUnfolded] = useState(false);
  const [paused, setPaused] = useState(false);
  const [offset, setOffset] = useState(0);
  const filter = { ...choices, search: useDebounced(choices.search.trim()) };
  const { data, isCurrent, problem } = useFeed(filter, paused);
  const lines = data?.entries ?? [];
  const isFiltered = Object.values(filter).some(Boolean);
  const words = t.communication;

  function choose(change: Partial<typeof choices>): void {
    setChoices({ ...choices, ...change });
    setOffset(0);
  }

  return (
    <>
      <div class="toolbar">
        <SearchBox
          label={words.search}
          value={choices.search}
          onInput={(search) => choose({ search })}
        />
        <FiltersButton
          chosen={[choices.link, choices.kind].filter(Boolean).length}
          unfolded={unfolded}
          onChange={setUnfolded}
        />
        {isFiltered && <button onClick={() => choose(NO_CHOICES)}>{t.filters.clear}</button>}
        <div class="actions">
          {paused && <Badge tone="warning">{words.paused}</Badge>}
          <button onClick={() => setPaused(!paused)}>
            <Icon name={paused ? "play" : "pause"} />
            {paused ? words.resume : words.pause}
          </button>
        </div>
      </div>
      <Filters unfolded={unfolded}>
        <SelectField
          label={words.link}
          options={[
            ["", words.allLinks],
            ...(data?.links ?? []).map((link) => [link, link] as const),
          ]}
          value={choices.link}
          onChange={(link) => choose({ link })}
        />
        <SelectField
          label={words.kind}
          options={[["", words.allKinds], ...Object.entries(words.kinds)]}
          value={choices.kind}
          onChange={(kind) => choose({ kind })}
        />
      </Filters>
      <FetchNotice data={data} problem={problem} />
      {lines.length === 0 && isCurrent && (
        <Empty icon="log" title={isFiltered ? words.noMatch : t.log.none} />
      )}
      {lines.length > offset && (
        <LineTable lines={lines.slice(offset, offset + PAGE_SIZE)} isCurrent={isCurrent} />
      )}
      <Pager offset={offset} size={PAGE_SIZE} total={lines.length} onTurn={setOffset} />
    </>
  );
}
