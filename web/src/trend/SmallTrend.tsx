import type { VNode } from "preact";
import { showDuration } from "../format/duration";
import { SECOND } from "../format/time";
import { showValue } from "../format/value";
import { useLive, useTagLookup, useWatchedNames } from "../live/context";
import { t } from "../strings";
import { lineColour } from "./colours";
import { refreshMs } from "./refresh";
import { SIDE, sketch } from "./sketch";
import { followTrack, type Track } from "./track";
import { useFollowed } from "./useFollowed";
import "./smallTrend.css";

const POINTS = 300;

/** Four digits are all that its corner has room for, but whole digits are never dropped. */
function brief(value: number): string {
  return showValue(Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(4)));
}

/** Fills its box with the last `seconds` of these tags. */
export function SmallTrend({ tags, seconds }: { tags: readonly string[]; seconds: number }): VNode {
  useWatchedNames(tags);
  const lookUp = useTagLookup();
  const key = `${seconds} ${tags.join()}`;
  const last = Math.max(Math.round(seconds), 1);
  const { data, isCurrent, problem } = useFollowed<{ key: string; tracks: Track[] }>(
    key,
    async (old) => ({
      key,
      tracks: await Promise.all(
        tags.map((name, index) => followTrack(name, last * SECOND, POINTS, old?.tracks[index])),
      ),
    }),
    refreshMs(last * SECOND, POINTS, useLive().session.plant.simulated),
  );
  const tracks = data?.key === key ? data.tracks : [];
  const series = tracks.map(({ steps }, index) => {
    const tag = lookUp(tags[index])?.tag;
    return { steps, isBool: tag?.type === "bool", unit: tag?.unit ?? "" };
  });
  const to = Math.max(...tracks.map((track) => track.to));
  const { strokes, scale } = sketch(series, { from: to - last * SECOND, to });

  let note = null;
  if (tracks.length === 0) note = problem ?? (tags.length ? t.loading : t.trend.none);
  else if (!isCurrent) note = t.notLive;
  else if (strokes.length === 0) note = t.trend.noData;

  return (
    <div
      class={isCurrent ? "small-trend" : "small-trend not-live"}
      role="img"
      aria-label={[t.trend.chart(tags.join(", ")), note].filter(Boolean).join(". ")}
    >
      <svg viewBox={`0 0 ${SIDE} ${SIDE}`} preserveAspectRatio="none">
        {strokes.map(({ index, quality, points }, place) => (
          <polyline
            key={place}
            class={`${quality}-line`}
            points={points}
            style={{ stroke: `var(${lineColour(index)})` }}
          />
        ))}
      </svg>
      <div class="small-trend-scale">
        <span>{scale && `${brief(scale.high)} ${scale.unit}`}</span>
        <span>{scale && scale.low < scale.high && brief(scale.low)}</span>
        <span>−{showDuration(last)}</span>
      </div>
      {note && <span class="small-trend-note">{note}</span>}
    </div>
  );
}
