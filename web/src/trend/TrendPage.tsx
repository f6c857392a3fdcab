import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { findTags } from "../api/routes";
import { SECOND } from "../format/time";
import { useLive, useWatchedTags } from "../live/context";
import { useClock } from "../live/useClock";
import { useFetched } from "../live/useFetched";
import { go, replace } from "../router";
import { t } from "../strings";
import { Empty } from "../ui/Empty";
import { Icon } from "../ui/Icon";
import { Notice } from "../ui/Notice";
import { Chart } from "./Chart";
import { choiceParams, fitSpan, RANGES, readChoice, suggest } from "./choice";
import type { Choice, Span } from "./choice";
import { loadTrend } from "./load";
import { Swatch } from "./Pane";
import { TagPicker } from "./TagPicker";
import { TimeControls } from "./TimeControls";
import "./trend.css";

const SUGGESTION_POOL = 200;

export function TrendPage({ params }: { params: URLSearchParams }): VNode {
  const choice = readChoice(params);
  return params.has("tags") ? <ChosenTrend choice={choice} /> : <Suggestion choice={choice} />;
}

function Suggestion({ choice }: { choice: Choice }): VNode {
  const { data, problem } = useFetched("", () => findTags("", 0, SUGGESTION_POOL));
  useEffect(() => {
    if (data) replace("trend", choiceParams({ ...choice, names: suggest(data.tags) }));
  }, [data]);
  return problem ? <Notice tone="error">{problem}</Notice> : <p class="muted">{t.loading}</p>;
}

/** About as often as the picture moves by a pixel, taking a simulation to run a minute a second. */
function refreshMs({ range, zoom }: Choice, simulated: boolean): number | undefined {
  if (zoom) return undefined;
  const perPixel = RANGES[range] / 1000 / (simulated ? 60 : 1);
  return Math.min(Math.max(perPixel, 2 * SECOND), 60 * SECOND);
}

function ChosenTrend({ choice }: { choice: Choice }): VNode {
  const { names } = choice;
  const { now } = useClock();
  const { data, isCurrent, problem } = useFetched(
    JSON.stringify(choice),
    () => loadTrend(choice),
    refreshMs(choice, useLive().session.plant.simulated),
  );
  const watched = useWatchedTags(data?.lines.map((line) => line.tag) ?? []);
  const shown = data?.span ?? null;

  const change = (part: Partial<Choice>): void => go("trend", choiceParams({ ...choice, ...part }));
  // The history's end can be newer than the last tick of the clock.
  const zoom = (span: Span): void => change({ zoom: fitSpan(span, Math.max(now, shown?.to ?? 0)) });

  return (
    <>
      <div class="toolbar">
        <h1>{t.shell.pages.trend}</h1>
        <TimeControls
          choice={choice}
          shown={choice.zoom ?? shown}
          onChange={change}
          onZoom={zoom}
        />
      </div>
      <div class="chosen">
        <TagPicker chosen={names} onAdd={(name) => change({ names: [...names, name] })} />
        {names.map((name, index) => (
          <button
            key={name}
            class="chip"
            aria-label={t.trend.remove(name)}
            title={t.trend.remove(name)}
            onClick={() => change({ names: names.filter((other) => other !== name) })}
          >
            <Swatch index={index} />
            <span>{name}</span>
            <Icon name="close" />
          </button>
        ))}
      </div>
      {problem && <Notice tone="error">{problem}</Notice>}
      {data?.undrawable.map(({ name, why }) => (
        <Notice key={name} tone="info" title={name}>
          {why}
        </Notice>
      ))}
      {names.length === 0 && (
        <Empty icon="trend" title={t.trend.none} detail={t.trend.noneDetail} />
      )}
      {names.length > 0 && !data && !problem && <p class="muted">{t.loading}</p>}
      {names.length > 0 && data?.span && (
        <Chart
          lines={data.lines}
          span={data.span}
          watched={watched}
          isCurrent={isCurrent}
          onZoom={zoom}
        />
      )}
    </>
  );
}
