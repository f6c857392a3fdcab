import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { findTags } from "../api/tags";
import { Commands } from "../control/commands";
import { Faceplate } from "../faceplates/Faceplate";
import { useWatchedTags } from "../live/context";
import { useFetched } from "../live/useFetched";
import { replace } from "../router";
import { t } from "../strings";
import { Empty } from "../ui/Empty";
import { FetchNotice } from "../ui/FetchNotice";
import { SearchBox } from "../ui/SearchBox";
import { useDebounced } from "../ui/useDebounced";
import { TagHeadings, TagRow } from "./TagRow";
import { useRowsInView } from "./useRowsInView";
import "./tags.css";

/** While the list flies past faster than this, nothing is fetched. */
const SCROLL_PAUSE_MS = 60;

/** Only the rows around the view are fetched, streamed and drawn, however many tags there are. */
export function TagsPage({ params }: { params: URLSearchParams }): VNode {
  const search = params.get("search") ?? "";
  const words = useDebounced(search.trim());
  const list = useRef<HTMLDivElement>(null);
  const { first, end } = useDebounced(useRowsInView(list), SCROLL_PAUSE_MS);
  const { data, problem } = useFetched(`${first} ${end} ${words}`, async () => ({
    first,
    ...(await findTags(words, first, end - first)),
  }));
  const rows = useWatchedTags(data?.tags ?? []);
  const [opened, setOpened] = useState<string | null>(null);
  useLayoutEffect(() => {
    scrollTo(0, 0);
  }, [words]);

  return (
    <Commands>
      <div class="toolbar tag-search">
        <h1>{t.shell.pages.tags}</h1>
        {data && (
          <span class="muted" role="status">
            {t.tags.count(data.total)}
          </span>
        )}
        <SearchBox
          label={t.tags.search}
          hint={t.tags.searchHint}
          value={search}
          onInput={(text) => replace("tags", { search: text || undefined })}
        />
      </div>
      <FetchNotice data={data} problem={problem} />
      {data?.total === 0 &&
        (words ? (
          <Empty icon="search" title={t.tags.noMatch} detail={t.tags.noMatchDetail} />
        ) : (
          <Empty icon="tags" title={t.tags.none} detail={t.tags.noneDetail} />
        ))}
      {data && data.total > 0 && (
        <div
          class="card tag-list"
          role="table"
          aria-label={t.shell.pages.tags}
          aria-rowcount={data.total + 1}
        >
          <TagHeadings />
          <div
            ref={list}
            class="tag-rows"
            role="rowgroup"
            style={{
              "--rows": String(data.total),
              "--first": String(Math.min(data.first, data.total)),
            }}
          >
            {rows.map((row, at) => (
              <TagRow key={row.tag.name} row={row} index={data.first + at} onOpen={setOpened} />
            ))}
          </div>
        </div>
      )}
      {opened && (
        <Faceplate subject={{ kind: "tag", name: opened }} onClose={() => setOpened(null)} />
      )}
    </Commands>
  );
}
