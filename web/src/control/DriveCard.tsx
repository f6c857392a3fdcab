import type { VNode } from "preact";
import type { Block } from "../api/types";
import { useTagLookup } from "../live/context";
import { t } from "../strings";
import { Notice } from "../ui/Notice";
import { BlockCard } from "./BlockCard";
import { CommandButton } from "./commands";
import { Figure } from "./Figure";
import { ModeButtons, ModeWarning } from "./Mode";

/** A motor or a valve. */
export function DriveCard({ block }: { block: Block }): VNode {
  const { tags } = block;
  const { roles, commands } = t.control;
  const find = useTagLookup();
  const faulted = find(tags.faulted);
  const reset = {
    title: t.control.commandTitle(commands.reset, block.name),
    question: t.control.resetQuestion,
    value: true,
  };
  return (
    <BlockCard block={block} marks={<ModeWarning block={block} />}>
      <ModeButtons block={block} />
      {faulted?.tag.value === true && (
        <div class={`fault ${faulted.isLive ? "" : "outdated"}`}>
          <Notice tone="error" title={t.control.fault}>
            {find(tags.fault)?.tag.text}
          </Notice>
          <CommandButton tag={tags.reset} command={reset}>
            {commands.reset}
          </CommandButton>
        </div>
      )}
      <dl class="figures">
        <Figure label={roles.hours} tag={tags.hours} />
        <Figure label={roles.starts} tag={tags.starts} />
      </dl>
    </BlockCard>
  );
}
