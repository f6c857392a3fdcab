import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import { getHealth, type Health } from "../../api/alarms";
import { DAY, SECOND } from "../../format/time";
import { useClock } from "../../live/useClock";
import { useFetched } from "../../live/useFetched";
import { t } from "../../strings";
import { FetchNotice } from "../../ui/FetchNotice";
import { Headlines, type Headline } from "../../ui/Headlines";
import { Findings } from "./Findings";
import { RateChart } from "./RateChart";
import { rounded } from "./rates";
import "./health.css";

const REFRESH_MS = 30 * SECOND;
const PERIODS = { "24h": DAY, "7d": 7 * DAY, "30d": 30 * DAY };
type Period = keyof typeof PERIODS;

export function HealthTab(): VNode {
  const [period, setPeriod] = useState<Period>("24h");
  // Each refresh needs the time of its own moment.
  const now = useRef(0);
  now.current = useClock().now;
  const { data, isCurrent, problem } = useFetched(
    period,
    () => getHealth(new Date(now.current - PERIODS[period]).toISOString()),
    REFRESH_MS,
  );
  return (
    <>
      <div class="toolbar">
        <div class="segments" role="group" aria-label={t.health.period}>
          {(Object.keys(PERIODS) as Period[]).map((each) => (
            <button key={each} aria-pressed={each === period} onClick={() => setPeriod(each)}>
              {t.trend.ranges[each]}
            </button>
          ))}
        </div>
      </div>
      <FetchNotice data={data} problem={problem} />
      {data && (
        <div class={`health ${isCurrent ? "" : "outdated"}`}>
          <HealthHeadlines health={data} />
          <RateChart health={data} />
          <Findings health={data} />
        </div>
      )}
    </>
  );
}

function HealthHeadlines({ health }: { health: Health }): VNode {
  const figures: Headline[] = [
    [t.health.total, rounded(health.total)],
    [t.health.meanRate, rounded(health.mean_rate)],
    [t.health.peakRate, rounded(health.peak_rate)],
    [t.health.floodShare, t.health.percent(rounded(health.flood_percent))],
  ];
  return <Headlines figures={figures} />;
}
