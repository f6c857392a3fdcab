import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { getAlarmSettings, type AlarmSetting } from "../../api/alarms";
import { Commands } from "../../control/commands";
import { useLive, useMayOperate, useWatchedNames } from "../../live/context";
import { useFetched } from "../../live/useFetched";
import { t } from "../../strings";
import { Empty } from "../../ui/Empty";
import { FetchNotice } from "../../ui/FetchNotice";
import { matches } from "../../ui/matches";
import { Pager } from "../../ui/Pager";
import { SearchBox } from "../../ui/SearchBox";
import { useDebounced } from "../../ui/useDebounced";
import { AsideDialogs } from "../AsideDialogs";
import { SettingRow } from "./SettingRow";
import { WhoDialog } from "./WhoDialog";
import "./settings.css";

/** The names of all the page's tags must fit in the stream's address. */
const PAGE_SIZE = 50;

function searchedText({ name, number, area, priority, condition, tag }: AlarmSetting): string {
  return [name, number, area, t.priority[priority], condition, tag].join(" ");
}

function tagsOf({ tag, limits }: AlarmSetting): string[] {
  return [...(tag ? [tag] : []), ...limits.map((limit) => limit.tag)];
}

export function SettingsTab(): VNode {
  const { data, problem } = useFetched("", getAlarmSettings);
  const [search, setSearch] = useState("");
  const [offset, setOffset] = useState(0);
  const [asked, setAsked] = useState<string | null>(null);
  const words = useDebounced(search.trim());
  const found = useMemo(
    () => data?.alarms.filter((alarm) => matches(words, searchedText(alarm))) ?? [],
    [data, words],
  );
  const shown = found.slice(offset, offset + PAGE_SIZE);
  useWatchedNames([...new Set(shown.flatMap(tagsOf))]);

  function type(text: string): void {
    setSearch(text);
    setOffset(0);
  }

  return (
    <Commands>
      <AsideDialogs>
        <div class="toolbar">
          <SearchBox
            label={t.alarmSettings.search}
            hint={t.alarmSettings.searchHint}
            value={search}
            onInput={type}
          />
          <span class="muted">{data && t.alarmSettings.count(found.length)}</span>
        </div>
        <FetchNotice data={data} problem={problem} />
        {data &&
          found.length === 0 &&
          (words ? (
            <Empty icon="search" title={t.alarmSettings.noMatch} />
          ) : (
            <Empty icon="alarms" title={t.alarmSettings.none} detail={t.alarmSettings.noneDetail} />
          ))}
        {shown.length > 0 && <SettingTable settings={shown} onWho={setAsked} />}
        <Pager offset={offset} size={PAGE_SIZE} total={found.length} onTurn={setOffset} />
        {asked !== null && <WhoDialog name={asked} onClose={() => setAsked(null)} />}
      </AsideDialogs>
    </Commands>
  );
}

function SettingTable(props: { settings: AlarmSetting[]; onWho: (name: string) => void }): VNode {
  const abnormal = new Map(useLive().alarms.map((alarm) => [alarm.name, alarm]));
  const mayOperate = useMayOperate();
  const { columns } = t.alarms;
  return (
    <table class="card setting-table">
      <thead>
        <tr>
          <th class="setting-priority">{columns.priority}</th>
          <th>{columns.text}</th>
          <th class="setting-limits">{t.alarmSettings.limits}</th>
          <th class="setting-state">{columns.state}</th>
          {mayOperate && <th class="setting-actions" aria-label={columns.do} />}
        </tr>
      </thead>
      <tbody>
        {props.settings.map((setting) => (
          <SettingRow
            key={setting.name}
            setting={setting}
            alarm={abnormal.get(setting.name)}
            onWho={() => props.onWho(setting.name)}
          />
        ))}
      </tbody>
    </table>
  );
}
