import type { VNode } from "preact";
import type { WatchedTag } from "../live/context";
import { t } from "../strings";
import { Icon, type IconName } from "../ui/Icon";
import { shownQuality } from "../ui/Reading";

type State = keyof typeof t.control.states;
type Look = "resting" | "moving" | "working" | "paused" | "failed";

const MARKS: Record<State, [IconName, Look]> = {
  stopped: ["stop", "resting"],
  starting: ["rising", "moving"],
  running: ["play", "working"],
  stopping: ["falling", "moving"],
  faulted: ["cross", "failed"],
  closed: ["valve", "resting"],
  opening: ["rising", "moving"],
  open: ["valve", "working"],
  closing: ["falling", "moving"],
  idle: ["stop", "resting"],
  suspended: ["pause", "paused"],
  done: ["ok", "resting"],
  aborted: ["cross", "failed"],
};

function isState(value: unknown): value is State {
  return typeof value === "string" && Object.hasOwn(MARKS, value);
}

/** A block's state as a word and a shape. Only a good state gets its own look. */
export function StateMark({ watched }: { watched: WatchedTag }): VNode {
  const { value } = watched.tag;
  const quality = shownQuality(watched);
  const state = watched.tag.quality !== "bad" && isState(value) ? value : null;
  const [icon, look] = state ? MARKS[state] : (["unknown", "resting"] as const);
  return (
    <span class={`state ${quality === "good" ? look : quality}`}>
      <Icon name={quality === "unknown" ? "unknown" : icon} />
      <span>{state ? t.control.states[state] : t.control.stateUnknown}</span>
    </span>
  );
}
