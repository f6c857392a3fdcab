import type { VNode } from "preact";
import type { Block } from "../api/types";
import { useTagLookup } from "../live/context";
import { t } from "../strings";
import { Badge } from "../ui/Notice";
import { BlockCard } from "./BlockCard";
import { CommandButton } from "./commands";
import { AbortRow } from "./Conditions";
import { Figure } from "./Figure";
import { COMMANDS, commandsFor } from "./sequenceCommands";
import { StepRow } from "./StepRow";
import { usable } from "./usable";
import "./sequence.css";

export function SequenceCard({ block }: { block: Block }): VNode {
  const { tags, steps } = block;
  const find = useTagLookup();
  const state = usable(find(tags.state));
  const isUnderWay = state === "running" || state === "suspended";
  const position = isUnderWay ? Number(usable(find(tags.step))) : 0;
  const current = steps[position - 1];
  // A bypass stays marked when the connection is lost: it is the unsafe case.
  const bypassed = Number(find(tags.bypassed)?.tag.value ?? 0);
  const fitting = commandsFor(state);

  return (
    <BlockCard
      block={block}
      marks={bypassed > 0 && <Badge tone="warning">{t.sequence.bypassCount(bypassed)}</Badge>}
    >
      <div class="sequence-bar">
        {/* Every button keeps its place, so none slides under a finger as the state changes. */}
        <div class="sequence-commands">
          {COMMANDS.map((name) => (
            <CommandButton
              key={name}
              tag={tags[name]}
              disabled={!fitting.includes(name)}
              command={{
                title: t.control.commandTitle(t.control.commands[name], block.name),
                question: t.sequence.questions[name],
                value: true,
              }}
            >
              {t.control.commands[name]}
            </CommandButton>
          ))}
        </div>
        {current && (
          <div class="progress">
            <strong>{t.sequence.progress(position, steps.length, current.name)}</strong>
            <dl class="figures">
              <Figure label={t.sequence.elapsed} tag={tags.elapsed} />
            </dl>
          </div>
        )}
      </div>
      <ol class="steps">
        {steps.map((step, index) => (
          <StepRow
            key={index}
            block={block}
            step={step}
            number={index + 1}
            isNext={current !== undefined && index === position}
            isUnderWay={isUnderWay}
          />
        ))}
      </ol>
      {block.aborts.length > 0 && (
        <div class="aborts">
          <h3>{t.sequence.aborts}</h3>
          <ul class="conditions">
            {block.aborts.map((abort) => (
              <AbortRow key={abort.name} abort={abort} />
            ))}
          </ul>
        </div>
      )}
    </BlockCard>
  );
}
