import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Block } from "../api/types";
import { Faceplate } from "../faceplates/Faceplate";
import { useMayOperate, useWatchedBlocks } from "../live/context";
import type { Fetched } from "../live/useFetched";
import { t } from "../strings";
import { FetchNotice } from "../ui/FetchNotice";
import { arrange } from "./arrange";
import { BlockCard } from "./BlockCard";
import { Commands } from "./commands";
import { CyclicList } from "./CyclicList";
import "./control.css";

export function ControlPage({ blocks }: { blocks: Fetched<Block[]> }): VNode {
  useWatchedBlocks();
  const mayOperate = useMayOperate();
  const { sequences, groups, singles, cyclic } = arrange(blocks.data ?? []);
  const [opened, setOpened] = useState<string | null>(null);
  const card = (block: Block): VNode => (
    <BlockCard key={block.name} block={block} onOpen={() => setOpened(block.name)} />
  );
  return (
    <Commands>
      <div class="toolbar">
        <h1>{t.shell.pages.control}</h1>
        {!mayOperate && <span class="muted">{t.control.viewOnly}</span>}
      </div>
      <FetchNotice data={blocks.data} problem={blocks.problem} />
      {groups.map(({ group, members }) => (
        <div key={group.name} class="blocks grouped">
          {[group, ...members].map(card)}
        </div>
      ))}
      {singles.length > 0 && <div class="blocks">{singles.map(card)}</div>}
      {sequences.map(card)}
      {cyclic.length > 0 && <CyclicList blocks={cyclic} />}
      {opened && (
        <Faceplate subject={{ kind: "block", name: opened }} onClose={() => setOpened(null)} />
      )}
    </Commands>
  );
}
