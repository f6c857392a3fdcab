import type { VNode } from "preact";
import type { Block } from "../api/types";
import { useTagLookup } from "../live/context";
import { t } from "../strings";
import { BlockCard } from "./BlockCard";
import { Figure } from "./Figure";
import { ModeButtons, ModeWarning } from "./Mode";

export function PidCard({ block }: { block: Block }): VNode {
  const { tags } = block;
  const { roles } = t.control;
  const find = useTagLookup();
  return (
    <BlockCard block={block} marks={<ModeWarning block={block} />}>
      <ModeButtons block={block} />
      <dl class="figures">
        <Figure label={roles.loop} tag={tags.loop} />
        <Figure label={roles.input} tag={tags.input} />
        <Figure
          label={roles.setpoint}
          tag={tags.setpoint}
          settable={find(tags.setpoint)?.tag.writable}
        />
        <Figure
          label={roles.output}
          tag={tags.output}
          settable={find(tags.mode)?.tag.value === "manual"}
        />
      </dl>
    </BlockCard>
  );
}
