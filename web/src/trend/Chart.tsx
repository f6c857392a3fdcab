import type { VNode } from "preact";
import { useId, useMemo, useRef } from "preact/hooks";
import type { Marking } from "../api/trends";
import { dateTime, moment } from "../format/time";
import { useWatchedTags } from "../live/context";
import { useClock } from "../live/useClock";
import { t } from "../strings";
import { SelectField } from "../ui/fields";
import { QualityBadge } from "../ui/Reading";
import { MARKINGS, type Choice } from "./choice";
import { LegendEntry } from "./LegendEntry";
import type { Line, Trend } from "./load";
import { MarkRow } from "./MarkRow";
import { Pane } from "./Pane";
import { RIGHT_MARGIN } from "./plot";
import type { Helm } from "./useHelm";
import { useReadings } from "./useReadings";
import { useSteering } from "./useSteering";
import { valueAxisWidth } from "./valueAxis";
import { timeAt } from "./view";

interface Props {
  trend: Trend;
  choice: Choice;
  helm: Helm;
  /** The name under which just this is saved. */
  title: string | undefined;
  state: "current" | "loading" | "outdated";
  onChange: (change: Partial<Choice>) => void;
}

/** One pane for each unit, then a lane for each bool. Stacked axes stay readable on a phone. */
function intoPanes(lines: Line[]): [string, Line[]][] {
  const panes = new Map<string, Line[]>();
  const isBool = (line: Line): number => Number(line.tag.type === "bool");
  for (const line of [...lines].sort((a, b) => isBool(a) - isBool(b))) {
    const key = isBool(line) ? `bool ${line.tag.name}` : `unit ${line.tag.unit ?? ""}`;
    panes.set(key, [...(panes.get(key) ?? []), line]);
  }
  return [...panes];
}

export function Chart({ trend, choice, helm, title, state, onChange }: Props): VNode {
  const { lines, alarms } = trend;
  const { span } = helm;
  const { zone } = useClock();
  const area = useRef<HTMLDivElement>(null);
  const keysId = useId();
  const watched = useWatchedTags(lines.map((line) => line.tag));
  const panes = useMemo(() => intoPanes(lines), [lines]);
  const marks = useMemo(() => alarms.marks.map((mark) => Date.parse(mark.time)), [alarms]);
  const axisWidth = useMemo(
    () => Math.max(...panes.map(([, members]) => valueAxisWidth(members))),
    [panes],
  );
  const { cursor, selection, clear, handlers } = useSteering(area, axisWidth, helm);
  const time = cursor === undefined ? null : Math.round(timeAt(span, cursor));
  const readingOf = useReadings(lines, time);
  const [left, right] = selection ?? [cursor, cursor];

  const entry = (line: Line): VNode => (
    <LegendEntry
      key={line.tag.name}
      line={line}
      now={watched.find((each) => each.tag.name === line.tag.name)}
      reading={time === null ? null : readingOf(line)}
      onRemove={() => onChange({ names: choice.names.filter((name) => name !== line.tag.name) })}
    />
  );

  return (
    <div
      id="trend"
      class={state === "outdated" ? "card outdated" : "card"}
      aria-busy={state === "loading"}
    >
      <header>
        {title && <h2>{title}</h2>}
        <span class="muted period" title={t.time.zone(zone)}>
          {t.time.span(dateTime(span.from, zone), moment(span.to, span.from, zone))}
        </span>
        {state === "outdated" && <QualityBadge quality="unknown" />}
        {time === null ? (
          <span class="readout muted">{t.trend.valuesNow}</span>
        ) : (
          <button class="readout quiet" onClick={clear}>
            {t.trend.valuesAt(dateTime(time, zone))}
          </button>
        )}
      </header>
      {choice.marks !== "none" && <MarkRow {...{ alarms, span, axisWidth }} />}
      <div
        ref={area}
        class="panes"
        // Screen readers pass the arrow keys on only within this role.
        role="application"
        aria-label={t.trend.chart(choice.names.join(", "))}
        aria-describedby={keysId}
        aria-live={time === null ? "off" : "polite"}
        tabIndex={0}
        {...handlers}
      >
        {panes.map(([key, members], index) => {
          const isBool = members[0]?.tag.type === "bool";
          return (
            <Pane
              key={key}
              lines={members}
              legend={members.map(entry)}
              isLoaded={state !== "loading"}
              showsTimes={!isBool || index === panes.length - 1}
              {...{ marks, span, zone, axisWidth, isBool }}
            >
              <div class="overlay" style={{ left: `${axisWidth}px`, right: `${RIGHT_MARGIN}px` }}>
                {left !== undefined && right !== undefined && (
                  <div
                    class="cursor"
                    style={{ left: `${left * 100}%`, width: `${(right - left) * 100}%` }}
                  />
                )}
              </div>
            </Pane>
          );
        })}
      </div>
      <footer class="muted">
        <span>
          <span class="key-band stale" /> {t.quality.stale}
        </span>
        <span>
          <span class="key-band bad" /> {t.trend.gap}
        </span>
        <SelectField
          class="marking"
          label={t.trend.marks}
          value={choice.marks}
          options={MARKINGS.map((one) => [one, t.trend.markings[one]])}
          onChange={(value) => onChange({ marks: value as Marking })}
        />
        {alarms.more && <strong>{t.trend.moreAlarms(alarms.marks.length)}</strong>}
        <span class="hint by-mouse">{t.trend.hints.mouse}</span>
        <span class="hint by-touch">{t.trend.hints.touch}</span>
        <span class="hint by-keys" id={keysId}>
          {t.trend.hints.keys}
        </span>
      </footer>
    </div>
  );
}
