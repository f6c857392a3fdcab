import type { VNode } from "preact";
import type { Block, Condition, Permissive, SequenceStep } from "../api/types";
import { useTagLookup, type WatchedTag } from "../live/context";
import { t } from "../strings";
import type { Command } from "../tags/WriteDialog";
import { Icon } from "../ui/Icon";
import { Badge } from "../ui/Notice";
import { QualityBadge, shownQuality } from "../ui/Reading";
import { CommandButton } from "./commands";
import { usable } from "./usable";

interface Props {
  block: Block;
  step: SequenceStep;
  permissive: Permissive;
  /** The sequence depends on it now. In other steps it is normal for a permissive not to hold. */
  isNeeded: boolean;
}

function bypassCommand({ block, step, permissive }: Props): Command {
  return {
    title: t.sequence.bypassTitle(permissive.name, step.name),
    warning: t.sequence.bypassWarning(block.name, permissive.condition),
    question: t.sequence.bypassQuestion,
    value: true,
  };
}

function undoCommand({ step, permissive }: Props): Command {
  return {
    title: t.sequence.undoTitle(permissive.name, step.name),
    warning: step.hold ? t.sequence.undoWarning : undefined,
    question: t.sequence.undoQuestion(permissive.condition),
    value: false,
  };
}

export function PermissiveRow(props: Props): VNode {
  const { permissive, isNeeded } = props;
  const find = useTagLookup();
  const watched = find(permissive.tag);
  const isBypassed = find(permissive.bypass)?.tag.value === true;
  const command = isBypassed ? undoCommand(props) : bypassCommand(props);
  return (
    <li class={isBypassed ? "bypassed" : undefined} data-permissive={permissive.name}>
      <Verdict watched={watched}>
        {usable(watched) === true ? (
          <Badge tone="ok">{t.sequence.met}</Badge>
        ) : isNeeded && !isBypassed ? (
          <Badge tone="warning">{t.sequence.notMet}</Badge>
        ) : (
          <span class="badge unmet">
            <Icon name="ring" />
            {t.sequence.notMet}
          </span>
        )}
      </Verdict>
      <div class="condition">
        {permissive.name} {isBypassed && <Badge tone="warning">{t.sequence.bypassed}</Badge>}
        <Formula condition={permissive} watched={watched} />
      </div>
      {permissive.bypass && (
        <CommandButton tag={permissive.bypass} command={command} label={command.title}>
          {isBypassed ? t.sequence.undo : t.sequence.bypass}
        </CommandButton>
      )}
    </li>
  );
}

export function AbortRow({ abort }: { abort: Condition }): VNode {
  const watched = useTagLookup()(abort.tag);
  return (
    <li data-abort={abort.name}>
      <Verdict watched={watched}>
        {usable(watched) === false ? (
          <Badge tone="ok">{t.sequence.clear}</Badge>
        ) : (
          <Badge tone="error">{t.sequence.tripped}</Badge>
        )}
      </Verdict>
      <div class="condition">
        {abort.name}
        <Formula condition={abort} watched={watched} />
      </div>
    </li>
  );
}

/** Adds the quality unless it is good, and gives no verdict at all when not live. */
function Verdict({ watched, children }: { watched?: WatchedTag; children: VNode }): VNode {
  const quality = shownQuality(watched);
  return (
    <div class="verdict">
      {quality !== "unknown" && children}
      {quality !== "good" && <QualityBadge quality={quality} />}
    </div>
  );
}

function Formula({ condition, watched }: { condition: Condition; watched?: WatchedTag }): VNode {
  return (
    <>
      <small>{condition.condition}</small>
      {watched?.isLive && watched.tag.reason && <small>{watched.tag.reason}</small>}
    </>
  );
}
