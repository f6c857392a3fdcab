import type { Value } from "../api/types";
import type { WatchedTag } from "../live/context";

/** The value if it is live and not bad, or else null. A stale one counts, as it does for control. */
export function usable(watched: WatchedTag | undefined): Value {
  return watched?.isLive && watched.tag.quality !== "bad" ? watched.tag.value : null;
}
