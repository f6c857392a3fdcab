import { useEffect } from "preact/hooks";
import { dotted } from "../format/text";
import type { Calls } from "../horn/calls";
import { t } from "../strings";

/** Names the browser's tab. The mark for `calls` tells which of several tabs is sounding. */
export function useTitle(parts: string[], calls?: Calls): void {
  const count = calls?.isLost ? "!" : calls?.alarms.length;
  const title = (count ? `(${count}) ` : "") + dotted(...parts, t.product);
  useEffect(() => {
    document.title = title;
  }, [title]);
}
