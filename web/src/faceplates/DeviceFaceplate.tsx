import type { VNode } from "preact";
import { getDevice, type DeviceDetail } from "../api/links";
import { CommandButton } from "../control/commands";
import { showDuration, showPeriod } from "../format/duration";
import { showCount } from "../format/number";
import { dotted } from "../format/text";
import { SECOND } from "../format/time";
import { useTagLookup, useWatchedNames } from "../live/context";
import { useClock } from "../live/useClock";
import { useFetched } from "../live/useFetched";
import { DeviceState } from "../log/diagnostics/DeviceState";
import { href } from "../router";
import { t } from "../strings";
import { FetchNotice } from "../ui/FetchNotice";
import { Notice } from "../ui/Notice";
import { QualityBadge } from "../ui/Reading";
import { Facts } from "./Facts";
import { Frame, type FaceplateProps } from "./Frame";
import { AlarmsPart, RelatedParts, TrendPart } from "./parts";

export function DeviceFaceplate(props: FaceplateProps): VNode {
  const { name, related = [] } = props.subject;
  const online = `${name}.online`;
  useWatchedNames([online]);
  const { data, isCurrent, problem } = useFetched(name, () => getDevice(name), 2 * SECOND);
  return (
    <Frame {...props} sort={t.diagnostics.device}>
      <FetchNotice data={data} problem={problem} />
      {data && <Health {...data} isCurrent={isCurrent} />}
      <AlarmsPart about={[name]} />
      <RelatedParts names={related.filter((other) => other !== online)} />
      <TrendPart names={[online]} />
      <div class="actions">
        <a class="button" href={href("tags", { search: `${name}.` })}>
          {t.shell.pages.tags}
        </a>
        <a class="button" href={href("log/diagnostics")}>
          {t.log.tabs.diagnostics}
        </a>
      </div>
    </Frame>
  );
}

function Health({ link, device, read, isCurrent }: DeviceDetail & { isCurrent: boolean }): VNode {
  const { now, show } = useClock();
  const words = t.diagnostics;
  const { requests, timeouts, reply_time } = device.statistics;
  const online = useTagLookup()(`${device.name}.online`)?.tag;
  const age = read && t.ago(showDuration(Math.max(0, now - Date.parse(read)) / SECOND));
  return (
    <>
      <div class="present" data-device={device.name}>
        {isCurrent ? <DeviceState device={device} /> : <QualityBadge quality="unknown" />}
        {device.watched !== null && <WatchButton device={device.name} />}
      </div>
      {isCurrent && device.problem && <Notice tone="warning">{device.problem}</Notice>}
      <div class={isCurrent ? undefined : "outdated"}>
        <Facts
          facts={[
            [t.faceplate.lastRead, read && dotted(show(read), age)],
            [t.faceplate.offlineSince, online?.value === false && show(online.since)],
            [t.faceplate.call, device.call && (words.callStates[device.call] ?? device.call)],
            [t.faceplate.polled, words.every(showPeriod(device.poll))],
            [t.communication.link, dotted(link.name, link.protocol)],
            [
              t.faceplate.calls,
              link.daily_limit !== null && words.calls(link.calls_today ?? 0, link.daily_limit),
            ],
            [words.counts.requests, showCount(requests)],
            [words.counts.timeouts, showCount(timeouts)],
            [words.counts.reply_time, reply_time !== null && words.milliseconds(reply_time)],
          ]}
        />
      </div>
    </>
  );
}

function WatchButton({ device }: { device: string }): VNode {
  const tag = `${device}.watch`;
  useWatchedNames([tag]);
  const isWatched = useTagLookup()(tag)?.tag.value === true;
  const { hangUp, watch, watchDevice } = t.diagnostics;
  const command = isWatched
    ? { title: hangUp, question: t.faceplate.hangUpQuestion, value: false }
    : { title: watchDevice(device), question: t.faceplate.watchQuestion, value: true };
  return (
    <CommandButton tag={tag} command={command}>
      {isWatched ? hangUp : watch}
    </CommandButton>
  );
}
