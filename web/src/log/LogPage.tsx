import type { VNode } from "preact";
import { useMayOperate } from "../live/context";
import { href } from "../router";
import { t } from "../strings";
import { AUDIT, JOURNAL, MESSAGES } from "./columns";
import { LogTable } from "./LogTable";
import "./log.css";

type Tab = keyof typeof t.log.tabs;

export function LogPage({ params }: { params: URLSearchParams }): VNode {
  const tabs: Tab[] = useMayOperate() ? ["journal", "messages", "writes"] : ["journal"];
  const current = tabs.find((tab) => tab === params.get("tab")) ?? "journal";
  return (
    <>
      <div class="toolbar">
        <h1>{t.shell.pages.log}</h1>
        <nav class="segments" aria-label={t.log.kinds}>
          {tabs.map((tab) => (
            <a
              key={tab}
              href={href("log", { tab })}
              aria-current={tab === current ? "page" : undefined}
            >
              {t.log.tabs[tab]}
            </a>
          ))}
        </nav>
      </div>
      {current === "journal" && <LogTable log="journal" columns={JOURNAL} />}
      {current === "messages" && <LogTable log="messages" columns={MESSAGES} />}
      {current === "writes" && <LogTable log="audit" columns={AUDIT} />}
    </>
  );
}
