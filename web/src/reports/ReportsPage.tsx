import type { VNode } from "preact";
import { getReport, getReports, reportExportUrl, type ReportOutline } from "../api/reports";
import { MINUTE, SECOND } from "../format/time";
import { useLive, useMayOperate } from "../live/context";
import { useFetched } from "../live/useFetched";
import { go } from "../router";
import { t } from "../strings";
import { Empty } from "../ui/Empty";
import { ExportButton } from "../ui/ExportButton";
import { FetchNotice } from "../ui/FetchNotice";
import { Notice } from "../ui/Notice";
import { MailPanel } from "./MailPanel";
import { cadenceOf, isPeriod, underWay } from "./period";
import { PeriodPicker } from "./PeriodPicker";
import { Sheet } from "./Sheet";
import "./reports.css";
import "./print.css";

/** A simulation's hour may pass in a minute. */
const useRefreshMs = (): number => (useLive().session.plant.simulated ? 5 * SECOND : MINUTE);

export function ReportsPage({ params }: { params: URLSearchParams }): VNode {
  const { data: all, problem } = useFetched("", getReports, useRefreshMs());
  const name = params.get("name");
  const outline = all?.find((one) => one.name === name) ?? all?.[0];
  const asked = params.get("period") ?? "";

  if (!all || !outline) {
    return (
      <>
        <div class="toolbar">
          <h1>{t.shell.pages.reports}</h1>
        </div>
        <FetchNotice data={all} problem={problem} />
        {all && <Empty icon="reports" title={t.reports.none} detail={t.reports.noneDetail} />}
      </>
    );
  }
  const period = isPeriod(asked) ? asked : underWay(outline.periods[0] ?? "day", outline.today);
  return (
    <Chosen all={all} outline={outline} period={period}>
      {name !== null && name !== outline.name && (
        <Notice tone="warning">{t.reports.unknown(name)}</Notice>
      )}
    </Chosen>
  );
}

interface Props {
  all: ReportOutline[];
  outline: ReportOutline;
  period: string;
  children: VNode | false;
}

function Chosen({ all, outline: { name, title, today, mailed }, period, children }: Props): VNode {
  const cadence = cadenceOf(period);
  const refreshMs = useRefreshMs() * (cadence === "day" ? 1 : 10);
  const { data, isCurrent, problem } = useFetched(
    `${name} ${period}`,
    () => getReport(name, period),
    period === underWay(cadence, today) ? refreshMs : undefined,
  );
  const report = data?.name === name && data.period === period ? data : undefined;
  const mayOperate = useMayOperate();

  function switchTo(other: ReportOutline | undefined): void {
    // Another report's day may begin at another hour.
    const last = other && underWay(cadence, other.today);
    go("reports", { name: other?.name, period: last && last < period ? last : period });
  }

  return (
    <div class="reports-page">
      <div class="report-controls">
        <h1>{t.shell.pages.reports}</h1>
        {all.length > 1 && (
          <select
            class="report-choice"
            aria-label={t.reports.report}
            value={name}
            onChange={({ currentTarget }) => switchTo(all[currentTarget.selectedIndex])}
          >
            {all.map((one) => (
              <option key={one.name} value={one.name}>
                {one.title}
              </option>
            ))}
          </select>
        )}
        <div class="report-when">
          <PeriodPicker
            period={period}
            today={today}
            onChange={(next) => go("reports", { name, period: next })}
          />
        </div>
        <div class="actions">
          <button disabled={!report} onClick={() => print()}>
            {t.reports.print}
          </button>
          <ExportButton name={name} url={() => reportExportUrl(name, period)} />
        </div>
      </div>
      {children}
      <FetchNotice data={report} problem={problem} />
      {report && <Sheet report={report} isOutdated={!isCurrent && !report.complete} />}
      {mailed && mayOperate && <MailPanel key={name} name={name} period={period} />}
      {report && title === null && (
        <section class="card panel">
          <p class="muted">{t.reports.generated}</p>
          <pre>
            {`[reports.daily]\ncolumns = ${JSON.stringify(report.columns.slice(0, 3).map((one) => one.tag)).replaceAll(",", ", ")}\n# mail_to = ["PERSON"]`}
          </pre>
        </section>
      )}
    </div>
  );
}
