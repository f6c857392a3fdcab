import type { VNode } from "preact";
import { useMayOperate } from "../live/context";
import { t } from "../strings";
import { chooseTab, Tabs } from "../ui/Tabs";
import { AuditTab } from "./AuditTab";
import { CommunicationTab } from "./communication/CommunicationTab";
import { DiagnosticsTab } from "./diagnostics/DiagnosticsTab";

export function LogPage({ tab }: { tab: string }): VNode {
  const { tabs } = t.log;
  const titles: Record<string, string> = useMayOperate()
    ? tabs
    : { communication: tabs.communication, diagnostics: tabs.diagnostics };
  const current = chooseTab(titles, tab);
  return (
    <>
      <div class="toolbar">
        <h1>{t.shell.pages.log}</h1>
        <Tabs page="log" label={t.log.views} titles={Object.entries(titles)} current={current} />
      </div>
      {current === "changes" && <AuditTab />}
      {current === "communication" && <CommunicationTab />}
      {current === "diagnostics" && <DiagnosticsTab />}
    </>
  );
}
