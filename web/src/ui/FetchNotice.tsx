import type { VNode } from "preact";
import { t } from "../strings";
import { Notice } from "./Notice";

/** Says why something could not be fetched, or that it is on its way while there is no `data`. */
export function FetchNotice(props: { data?: unknown; problem: string | null }): VNode | null {
  if (props.problem) return <Notice tone="error">{props.problem}</Notice>;
  return props.data ? null : <p class="muted">{t.loading}</p>;
}
