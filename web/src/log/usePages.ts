import { useState } from "preact/hooks";
import type { Paging } from "../api/logs";
import { useFetched, type Fetched } from "../live/useFetched";

const PAGE_SIZE = 50;
const REFRESH_MS = 3_000;

export interface Pages<Entry> extends Omit<Fetched<unknown>, "data"> {
  entries: Entry[];
  /** Each is missing where there is no such page. */
  newer?: () => void;
  older?: () => void;
}

/**
 * Loads one page at a time and refreshes all of it, since an entry can still change.
 * A new `key` leads back to the newest page.
 */
export function usePages<Entry extends { id: number }>(
  load: (page: Paging) => Promise<Entry[]>,
  key = "",
): Pages<Entry> {
  const [place, setPlace] = useState({ key, starts: [] as number[] });
  if (place.key !== key) setPlace({ key, starts: [] });
  const starts = place.key === key ? place.starts : [];
  const before = starts.at(-1);
  const { data, ...state } = useFetched(
    `${before} ${key}`,
    () => load({ before, limit: PAGE_SIZE + 1 }),
    REFRESH_MS,
  );
  const entries = data?.slice(0, PAGE_SIZE) ?? [];
  const oldest = data && data.length > PAGE_SIZE ? entries.at(-1) : undefined;
  return {
    ...state,
    entries,
    newer: before === undefined ? undefined : () => setPlace({ key, starts: starts.slice(0, -1) }),
    older: oldest && (() => setPlace({ key, starts: [...starts, oldest.id] })),
  };
}
