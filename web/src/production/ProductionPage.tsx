import type { VNode } from "preact";
import { getRecordLogs } from "../api/records";
import { escaped } from "../api/http";
import { useFetched } from "../live/useFetched";
import { t } from "../strings";
import { Empty } from "../ui/Empty";
import { FetchNotice } from "../ui/FetchNotice";
import { Tabs } from "../ui/Tabs";
import { RecordsTab } from "./RecordsTab";

export function ProductionPage({ tab }: { tab: string }): VNode {
  const { data, problem } = useFetched("", getRecordLogs);
  const logs = data ?? [];
  const log = logs.find(({ name }) => escaped(name) === tab) ?? logs[0];
  const titles = logs.map(({ name }) => [escaped(name), name] as const);
  return (
    <>
      <div class="toolbar">
        <h1>{t.shell.pages.production}</h1>
        {log?.description && <span class="muted">{log.description}</span>}
        {log && logs.length > 1 && (
          <Tabs
            page="production"
            label={t.production.views}
            titles={titles}
            current={escaped(log.name)}
          />
        )}
      </div>
      <FetchNotice data={data} problem={problem} />
      {data && !log && <Empty icon="production" title={t.production.noLogs} />}
      {log && <RecordsTab key={log.name} log={log} />}
    </>
  );
}
