import type { VNode } from "preact";
import { getReasons } from "../api/delays";
import { SECOND } from "../format/time";
import { useFetched } from "../live/useFetched";
import { t } from "../strings";
import { FetchNotice } from "../ui/FetchNotice";
import { chooseTab, Tabs } from "../ui/Tabs";
import { OverviewTab } from "./OverviewTab";
import { ReasonsTab } from "./ReasonsTab";
import "./delays.css";

export function DelaysPage({ tab }: { tab: string }): VNode {
  const current = chooseTab(t.delays.tabs, tab);
  const { data, problem, refresh } = useFetched("", getReasons, 10 * SECOND);
  return (
    <>
      <div class="toolbar">
        <h1>{t.shell.pages.delays}</h1>
        <Tabs
          page="delays"
          label={t.delays.views}
          titles={Object.entries(t.delays.tabs)}
          current={current}
        />
      </div>
      <FetchNotice data={data} problem={problem} />
      {data && current === "list" && <OverviewTab reasons={data} />}
      {data && current === "reasons" && <ReasonsTab reasons={data} onChanged={refresh} />}
    </>
  );
}
