import type { VNode } from "preact";
import type { Block } from "../api/types";
import { t } from "../strings";
import { BlockCard } from "./BlockCard";
import { Figure } from "./Figure";

export function GroupCard({ block }: { block: Block }): VNode {
  const { roles } = t.control;
  return (
    <BlockCard block={block}>
      <dl class="figures">
        <Figure label={roles.demand} tag={block.tags.demand} />
        <Figure label={roles.duty} tag={block.tags.duty} />
        <Figure label={roles.lead} tag={block.tags.lead} />
      </dl>
    </BlockCard>
  );
}
