import type { TargetedPointerEvent, VNode } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { dateTime, moment } from "../format/time";
import type { WatchedTag } from "../live/context";
import { useClock } from "../live/useClock";
import { t } from "../strings";
import { QualityBadge } from "../ui/Reading";
import type { Span } from "./choice";
import type { Line } from "./load";
import { Pane } from "./Pane";
import { RIGHT_MARGIN } from "./plot";
import { valueAxisWidth } from "./valueAxis";

/** Anything shorter is a click or a shaky tap. */
const LEAST_DRAG_PX = 12;
/** A forgotten cursor would keep past values in the legend, where the present ones are expected. */
const CURSOR_IDLE_MS = 15_000;

interface Props {
  lines: Line[];
  span: Span;
  watched: WatchedTag[];
  isCurrent: boolean;
  onZoom: (span: Span) => void;
}

type Pointer = TargetedPointerEvent<HTMLDivElement>;

/** One pane for each unit, then one for each bool. Stacked axes stay readable on a phone. */
function intoPanes(lines: Line[]): [string, Line[]][] {
  const panes = new Map<string, Line[]>();
  const isBool = (line: Line): number => Number(line.tag.type === "bool");
  for (const line of [...lines].sort((a, b) => isBool(a) - isBool(b))) {
    const key = isBool(line) ? `bool ${line.tag.name}` : `unit ${line.tag.unit ?? ""}`;
    panes.set(key, [...(panes.get(key) ?? []), line]);
  }
  return [...panes];
}

/** How far across the plot the pointer is, from 0 to 1. */
function across(event: Pointer): number {
  const { left, width } = event.currentTarget.getBoundingClientRect();
  return Math.min(Math.max((event.clientX - left) / width, 0), 1);
}

export function Chart({ lines, span, watched, isCurrent, onZoom }: Props): VNode {
  const { zone } = useClock();
  const panes = useMemo(() => intoPanes(lines), [lines]);
  const axisWidth = useMemo(
    () => Math.max(...panes.map(([, members]) => valueAxisWidth(members))),
    [panes],
  );
  const [pointer, setPointer] = useState<number | null>(null);
  const [anchor, setAnchor] = useState<number | null>(null);
  const timeAt = (part: number): number => span.from + part * (span.to - span.from);
  const cursor = pointer === null ? null : timeAt(pointer);

  useEffect(() => {
    const timer = setTimeout(clear, CURSOR_IDLE_MS);
    return () => clearTimeout(timer);
  }, [pointer]);

  function press(event: Pointer): void {
    if (event.button !== 0) return;
    event.currentTarget.setPointerCapture(event.pointerId);
    setAnchor(across(event));
    setPointer(across(event));
  }

  function release(event: Pointer): void {
    const end = across(event);
    setAnchor(null);
    if (anchor === null) return;
    if (Math.abs(end - anchor) * event.currentTarget.clientWidth < LEAST_DRAG_PX) return;
    setPointer(null);
    onZoom({ from: timeAt(Math.min(anchor, end)), to: timeAt(Math.max(anchor, end)) });
  }

  function clear(): void {
    setAnchor(null);
    setPointer(null);
  }

  const overlay = (): VNode => (
    <div
      class="overlay"
      style={{ left: `${axisWidth}px`, right: `${RIGHT_MARGIN}px` }}
      onPointerDown={press}
      onPointerMove={(event) => setPointer(across(event))}
      onPointerUp={release}
      onPointerCancel={clear}
      // A finger leaves as soon as it lifts, and the values are read after that.
      onPointerLeave={(event) => event.pointerType === "mouse" && clear()}
    >
      {pointer !== null && (
        <div
          class="cursor"
          style={{
            left: `${Math.min(pointer, anchor ?? pointer) * 100}%`,
            width: `${Math.abs(pointer - (anchor ?? pointer)) * 100}%`,
          }}
        />
      )}
    </div>
  );

  return (
    <div id="trend" class={`card ${isCurrent ? "" : "outdated"}`}>
      <header>
        <span class="muted">
          {t.trend.period(dateTime(span.from, zone), moment(span.to, span.from, zone))}
        </span>
        {!isCurrent && <QualityBadge quality="unknown" />}
        {cursor === null ? (
          <span class="readout muted">{t.trend.valuesNow}</span>
        ) : (
          <button class="readout quiet" onClick={clear}>
            {t.trend.valuesAt(dateTime(cursor, zone))}
          </button>
        )}
      </header>
      {panes.map(([key, members], index) => {
        const isBool = members[0]?.tag.type === "bool";
        const showsTimes = !isBool || index === panes.length - 1;
        return (
          <Pane
            key={key}
            lines={members}
            {...{ span, zone, axisWidth, isBool, showsTimes, watched, cursor }}
          >
            {overlay()}
          </Pane>
        );
      })}
      <footer class="muted">
        <span>
          <span class="swatch" /> {t.quality.good}
        </span>
        <span>
          <span class="swatch dashed" /> {t.quality.stale}
        </span>
        <span>{t.trend.gap}</span>
        <span class="hint">{t.trend.hint}</span>
      </footer>
    </div>
  );
}
