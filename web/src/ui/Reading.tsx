import type { VNode } from "preact";
import type { Quality } from "../api/types";
import type { WatchedTag } from "../live/context";
import { t } from "../strings";
import { Icon } from "./Icon";
import { Badge } from "./Notice";

/** "unknown": this browser is out of touch, whatever the server last said. */
export type ShownQuality = Quality | "unknown";

export function shownQuality(watched: WatchedTag | undefined): ShownQuality {
  return watched?.isLive ? watched.tag.quality : "unknown";
}

interface Props {
  text: string | null;
  unit: string | null;
  quality: ShownQuality;
}

export function Reading({ text, unit, quality }: Props): VNode {
  const missing = quality === "bad" || text === null;
  return (
    <span class={`reading ${quality} ${missing ? "missing" : ""}`}>
      <span class="value">{missing ? t.noValue : text}</span> <span class="unit">{unit}</span>
    </span>
  );
}

export function QualityBadge({ quality }: { quality: ShownQuality }): VNode {
  switch (quality) {
    case "good":
      return <Badge tone="ok">{t.quality.good}</Badge>;
    case "stale":
      return <Badge tone="warning">{t.quality.stale}</Badge>;
    case "bad":
      return <Badge tone="error">{t.quality.bad}</Badge>;
    case "unknown":
      return (
        <span class="badge">
          <Icon name="unknown" />
          {t.notLive}
        </span>
      );
  }
}

/** A value that carries its quality beside it, unless that is good. */
export function MarkedReading(props: Props): VNode {
  return (
    <span class="marked-reading">
      <Reading {...props} />
      {props.quality !== "good" && <QualityBadge quality={props.quality} />}
    </span>
  );
}
