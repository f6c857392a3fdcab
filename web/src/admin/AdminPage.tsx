import type { VNode } from "preact";
import { t } from "../strings";
import { chooseTab, Tabs } from "../ui/Tabs";
import { FilesTab } from "./FilesTab";
import { TokensTab } from "./TokensTab";
import { UsersTab } from "./UsersTab";
import "./admin.css";

export function AdminPage({ tab }: { tab: string }): VNode {
  const current = chooseTab(t.admin.tabs, tab);
  return (
    <>
      <div class="toolbar">
        <h1>{t.shell.pages.admin}</h1>
        <Tabs
          page="admin"
          label={t.admin.views}
          titles={Object.entries(t.admin.tabs)}
          current={current}
        />
      </div>
      {current === "users" && <UsersTab />}
      {current === "tokens" && <TokensTab />}
      {current === "files" && <FilesTab />}
    </>
  );
}
