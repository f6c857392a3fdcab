import type { VNode } from "preact";
import { getReceived, getSent } from "../api/messages";
import { LogTable } from "../log/LogTable";
import { t } from "../strings";
import { chooseTab, Tabs } from "../ui/Tabs";
import { RECEIVED } from "./received";
import { SENT } from "./sent";
import "./messages.css";

export function MessagesPage({ tab }: { tab: string }): VNode {
  const current = chooseTab(t.messages.tabs, tab);
  return (
    <>
      <div class="toolbar">
        <h1>{t.shell.pages.messages}</h1>
        <Tabs
          page="messages"
          label={t.messages.views}
          titles={Object.entries(t.messages.tabs)}
          current={current}
        />
      </div>
      {current === "sent" && (
        <LogTable key="sent" load={getSent} columns={SENT} empty={t.messages.noneSent} />
      )}
      {current === "received" && (
        <LogTable
          key="received"
          load={getReceived}
          columns={RECEIVED}
          empty={t.messages.noneReceived}
        />
      )}
    </>
  );
}
