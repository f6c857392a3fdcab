import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { findTags } from "../api/routes";
import { useWatchedTags } from "../live/context";
import { useFetched } from "../live/useFetched";
import { go, replace } from "../router";
import { t } from "../strings";
import { Empty } from "../ui/Empty";
import { Icon } from "../ui/Icon";
import { Notice } from "../ui/Notice";
import { useDebounced } from "../ui/useDebounced";
import { TagTable } from "./TagTable";
import { WriteDialog } from "./WriteDialog";
import "./tags.css";

const PAGE_SIZE = 100;

export function TagsPage({ params }: { params: URLSearchParams }): VNode {
  const search = params.get("search") ?? "";
  const offset = Math.max(0, Number.parseInt(params.get("offset") ?? "") || 0);
  const words = useDebounced(search.trim());
  const { data, problem } = useFetched(`${offset} ${words}`, () =>
    findTags(words, offset, PAGE_SIZE),
  );
  const rows = useWatchedTags(data?.tags ?? []);
  const [writing, setWriting] = useState<string | null>(null);
  const written = rows.find((row) => row.tag.name === writing);

  useEffect(() => {
    if (!written) setWriting(null);
  }, [written]);

  function turnTo(first: number): void {
    go("tags", { search: search || undefined, offset: first > 0 ? String(first) : undefined });
    scrollTo(0, 0);
  }

  return (
    <>
      <div class="toolbar">
        <h1>{t.shell.pages.tags}</h1>
        {data && <span class="muted">{t.tags.count(data.total)}</span>}
        <SearchBox search={search} />
      </div>
      {problem && <Notice tone="error">{problem}</Notice>}
      {!data && !problem && <p class="muted">{t.loading}</p>}
      {data?.total === 0 &&
        (words ? (
          <Empty icon="search" title={t.tags.noMatch} detail={t.tags.noMatchDetail} />
        ) : (
          <Empty icon="tags" title={t.tags.none} detail={t.tags.noneDetail} />
        ))}
      {rows.length > 0 && <TagTable rows={rows} onWrite={setWriting} />}
      {data && (offset > 0 || data.total > PAGE_SIZE) && (
        <div class="pager">
          <button disabled={offset === 0} onClick={() => turnTo(offset - PAGE_SIZE)}>
            {t.tags.previous}
          </button>
          {rows.length > 0 && (
            <span class="muted">{t.tags.shown(offset + 1, offset + rows.length, data.total)}</span>
          )}
          <button
            disabled={offset + PAGE_SIZE >= data.total}
            onClick={() => turnTo(offset + PAGE_SIZE)}
          >
            {t.tags.next}
          </button>
        </div>
      )}
      {written && <WriteDialog watched={written} onClose={() => setWriting(null)} />}
    </>
  );
}

/** Keeps its own text, because the address follows a keystroke only a moment later. */
function SearchBox({ search }: { search: string }): VNode {
  const [text, setText] = useState(search);
  const [focused, setFocused] = useState(false);
  return (
    <div class="search">
      <Icon name="search" />
      <input
        type="search"
        aria-label={t.tags.search}
        placeholder={t.tags.searchHint}
        autocapitalize="off"
        spellcheck={false}
        value={focused ? text : search}
        onFocus={() => {
          setText(search);
          setFocused(true);
        }}
        onBlur={() => setFocused(false)}
        onInput={({ currentTarget: { value } }) => {
          setText(value);
          replace("tags", { search: value || undefined });
        }}
      />
    </div>
  );
}
