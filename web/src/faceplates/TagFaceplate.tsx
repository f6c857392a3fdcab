import type { VNode } from "preact";
import { getTag } from "../api/tags";
import { CommandButton } from "../control/commands";
import { useWatchedTags, type WatchedTag } from "../live/context";
import { useClock } from "../live/useClock";
import { useFetched } from "../live/useFetched";
import { showSpan } from "../fields/show";
import { t } from "../strings";
import { Age } from "../ui/Age";
import { FetchNotice } from "../ui/FetchNotice";
import { Notice } from "../ui/Notice";
import { QualityBadge, Reading, shownQuality } from "../ui/Reading";
import { Facts } from "./Facts";
import { Frame, type FaceplateProps } from "./Frame";
import { AlarmsPart, RelatedParts, TrendPart } from "./parts";

export function TagFaceplate(props: FaceplateProps): VNode {
  const { name, related = [] } = props.subject;
  const { data, problem } = useFetched(name, () => getTag(name));
  const [watched] = useWatchedTags(data ? [data] : []);
  return (
    <Frame {...props} sort={t.tags.columns.name} description={data?.description}>
      <FetchNotice data={watched} problem={problem} />
      {watched && <Present watched={watched} />}
      <AlarmsPart about={[name]} />
      <RelatedParts names={related.filter((other) => other !== name)} />
      <TrendPart names={[name]} />
    </Frame>
  );
}

function Present({ watched }: { watched: WatchedTag }): VNode {
  const { tag, isLive } = watched;
  const { show } = useClock();
  const quality = shownQuality(watched);
  const isCommand = tag.source === "command";
  const words = t.faceplate;
  return (
    <>
      <div class={`present of-${tag.type}`} data-tag={tag.name} data-quality={quality}>
        {!isCommand && <Reading text={tag.text} unit={tag.unit} quality={quality} />}
        <QualityBadge quality={quality} />
        <Age tag={tag} />
        {tag.writable && (
          <CommandButton
            tag={tag.name}
            label={(isCommand ? t.tags.sendTag : t.tags.setTag)(tag.name)}
          >
            {isCommand ? t.tags.send : t.tags.set}
          </CommandButton>
        )}
      </div>
      {isLive && tag.reason && (
        <Notice tone={tag.quality === "bad" ? "error" : "warning"}>{tag.reason}</Notice>
      )}
      <Facts
        facts={[
          [t.tags.columns.since, !isCommand && show(tag.since)],
          [t.write.limits, tag.limits && `${showSpan(tag.limits)} ${tag.unit ?? ""}`],
          [
            words.source,
            tag.driven_by ? t.tags.drivenBy(tag.driven_by) : words.sources[tag.source],
          ],
          [words.address, tag.address],
        ]}
      />
    </>
  );
}
