import type { VNode } from "preact";
import { Icon, type IconName } from "./Icon";

export function Empty(props: { icon: IconName; title: string; detail?: string }): VNode {
  return (
    <div class="card empty">
      <Icon name={props.icon} />
      <h2>{props.title}</h2>
      {props.detail && <p>{props.detail}</p>}
    </div>
  );
}
