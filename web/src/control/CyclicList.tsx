import type { VNode } from "preact";
import type { Block } from "../api/types";
import { useTagLookup } from "../live/context";
import { t } from "../strings";
import { QualityBadge, shownQuality } from "../ui/Reading";
import { Reason } from "./BlockCard";
import { Setting } from "./Figure";

export function CyclicList({ blocks }: { blocks: Block[] }): VNode {
  const find = useTagLookup();
  return (
    <section class="card block cyclic">
      <h2>{t.control.cyclic}</h2>
      <ul>
        {blocks.map((block) => {
          const quality = shownQuality(find(block.tags.reason));
          return (
            <li key={block.name} data-block={block.name} data-quality={quality}>
              <div>
                <h3>{block.name}</h3>
                <small>{block.description ?? t.control.kinds[block.kind]}</small>
              </div>
              <Reason block={block} />
              {quality !== "good" && <QualityBadge quality={quality} />}
              {block.settings.length > 0 && (
                <dl class="figures">
                  {block.settings.map((name) => (
                    <Setting key={name} name={name} />
                  ))}
                </dl>
              )}
            </li>
          );
        })}
      </ul>
    </section>
  );
}
