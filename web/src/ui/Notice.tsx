import type { ComponentChildren, VNode } from "preact";
import { Icon, type IconName } from "./Icon";

export type Tone = "info" | "ok" | "waiting" | "warning" | "error";

const ICONS: Record<Tone, IconName> = {
  info: "info",
  ok: "ok",
  waiting: "clock",
  warning: "warning",
  error: "cross",
};

export function Notice(props: { tone: Tone; title?: string; children: ComponentChildren }): VNode {
  const urgent = props.tone === "error" || props.tone === "warning";
  return (
    <div class={`notice ${props.tone}`} role={urgent ? "alert" : "status"}>
      <Icon name={ICONS[props.tone]} />
      <div>
        {props.title && <strong>{props.title}</strong>}
        <p>{props.children}</p>
      </div>
    </div>
  );
}

/** A word with an icon, so that its meaning never rests on colour alone. */
export function Badge({ tone, children }: { tone: Tone; children: string }): VNode {
  return (
    <span class={`badge ${tone}`}>
      <Icon name={ICONS[tone]} />
      {children}
    </span>
  );
}
