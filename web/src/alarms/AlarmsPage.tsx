import type { VNode } from "preact";
import { t } from "../strings";
import { chooseTab, Tabs } from "../ui/Tabs";
import { ActiveTab } from "./ActiveTab";
import { HealthTab } from "./health/HealthTab";
import { JournalTab } from "./journal/JournalTab";
import { SettingsTab } from "./settings/SettingsTab";
import "./alarms.css";

export function AlarmsPage({ tab, params }: { tab: string; params: URLSearchParams }): VNode {
  const current = chooseTab(t.alarms.tabs, tab);
  return (
    <>
      <div class="toolbar">
        <h1>{t.shell.pages.alarms}</h1>
        <Tabs
          page="alarms"
          label={t.alarms.views}
          titles={Object.entries(t.alarms.tabs)}
          current={current}
        />
      </div>
      {current === "active" && <ActiveTab area={params.get("area") ?? ""} />}
      {current === "journal" && <JournalTab alarm={params.get("alarm") ?? ""} />}
      {current === "health" && <HealthTab />}
      {current === "settings" && <SettingsTab />}
    </>
  );
}
