import type { VNode } from "preact";
import { t } from "../strings";
import { Icon } from "../ui/Icon";

export function LostBanner({ detail }: { detail: string }): VNode {
  return (
    <div id="lost" role="alert">
      <strong>
        <Icon name="warning" />
        {t.shell.lost}
      </strong>{" "}
      <span>{detail}</span>
    </div>
  );
}
