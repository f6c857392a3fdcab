import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { Stored } from "../account/stored";
import { findTags } from "../api/tags";
import { getSavedTrends, type SavedTrend } from "../api/trends";
import { useLive } from "../live/context";
import { useClock } from "../live/useClock";
import { useFetched, type Fetched } from "../live/useFetched";
import { go, replace } from "../router";
import { t } from "../strings";
import { Empty } from "../ui/Empty";
import { FetchNotice } from "../ui/FetchNotice";
import { Notice } from "../ui/Notice";
import { Chart } from "./Chart";
import { choiceKey, choiceParams, readChoice, savedChoice, suggest, type Choice } from "./choice";
import { RemoveButton } from "./LegendEntry";
import { loadTrend, pointsWanted, type Trend } from "./load";
import { refreshMs } from "./refresh";
import { findSaved } from "./SavedDialogs";
import { TagPicker } from "./TagPicker";
import { TimeControls } from "./TimeControls";
import { TrendActions } from "./TrendActions";
import { useFollowed } from "./useFollowed";
import { useHelm } from "./useHelm";
import "./trend.css";
import "./chart.css";

const SUGGESTION_POOL = 200;

/** The tags that this browser showed last, and of which plant. */
const lastShown = new Stored("farwatch.trend", (found) =>
  Array.isArray(found) ? found.map(String) : [],
);

export function TrendPage({ params }: { params: URLSearchParams }): VNode {
  const choice = readChoice(params);
  const saved = useFetched("", getSavedTrends);
  const wanted = params.get("saved");
  const found = wanted === null ? undefined : findSaved(saved.data, wanted);
  useEffect(() => {
    if (found) replace("trend", choiceParams(savedChoice(found)));
  }, [found]);

  if (wanted === null && !params.has("tags")) return <Suggestion choice={choice} />;
  if (wanted !== null && (found || !saved.data)) return <FetchNotice problem={saved.problem} />;
  return (
    <ChosenTrend choice={choice} saved={saved}>
      {wanted !== null && <Notice tone="warning">{t.trend.notSaved(wanted)}</Notice>}
    </ChosenTrend>
  );
}

function Suggestion({ choice }: { choice: Choice }): VNode {
  const [plant, ...last] = lastShown.value;
  const isKnown = plant === useLive().session.plant.name && last.length > 0;
  const { data, problem } = useFetched("", async () =>
    isKnown ? last : suggest((await findTags("", 0, SUGGESTION_POOL)).tags),
  );
  useEffect(() => {
    if (data) replace("trend", choiceParams({ ...choice, names: data }));
  }, [data]);
  return <FetchNotice problem={problem} />;
}

interface Props {
  choice: Choice;
  saved: Fetched<SavedTrend[]>;
  children: VNode | false;
}

function ChosenTrend({ choice, saved, children }: Props): VNode {
  const { names, zoom, length } = choice;
  const { session, status } = useLive();
  const key = choiceKey(choice);
  const { data, isCurrent, problem } = useFollowed<Trend>(
    key,
    (old) => loadTrend(choice, old),
    zoom ? undefined : refreshMs(length, pointsWanted() / 4, session.plant.simulated),
  );
  const isLoaded = data !== undefined && choiceKey(data.choice) === key;
  const drawn = data?.lines.map((line) => line.tag.name).filter((name) => names.includes(name));
  const { now } = useClock();
  // A live chart ends where its lines do. The history's end can be newer than the clock's last tick.
  const end = data?.span.to ?? 0;
  const helm = useHelm(choice, isLoaded && !zoom && end ? end : Math.max(now, end));
  const title = saved.data?.find((one) => choiceKey(savedChoice(one)) === key)?.name;
  const isOutdated = problem !== null || (status === "lost" && (!zoom || !isLoaded));

  useEffect(() => {
    if (drawn?.length) lastShown.set([session.plant.name, ...drawn]);
  }, [drawn?.join()]);

  const change = (part: Partial<Choice>): void => go("trend", choiceParams({ ...choice, ...part }));
  const remove = (name: string): void => change({ names: names.filter((one) => one !== name) });

  return (
    <div class="trend-page">
      <div class="trend-head">
        <h1>{t.shell.pages.trend}</h1>
        <TrendActions
          choice={{ ...choice, names: isLoaded && drawn ? drawn : names }}
          span={helm.span}
          saved={saved}
          name={title}
        />
      </div>
      <div class="trend-controls">
        <TagPicker chosen={names} onAdd={(name) => change({ names: [...names, name] })} />
        <TimeControls choice={choice} helm={helm} onChange={change} />
      </div>
      {children}
      {problem && <Notice tone="error">{problem}</Notice>}
      {data?.undrawable.map(({ name, why }) => (
        <div key={name} class="undrawable">
          <Notice tone="info" title={name}>
            {why}
          </Notice>
          <RemoveButton name={name} onClick={() => remove(name)} />
        </div>
      ))}
      {names.length === 0 && (
        <Empty icon="trend" title={t.trend.none} detail={t.trend.noneDetail} />
      )}
      {names.length > 0 && !isLoaded && !drawn?.length && !problem && (
        <FetchNotice problem={null} />
      )}
      {data && !!drawn?.length && (
        <Chart
          trend={data}
          state={isOutdated ? "outdated" : isCurrent ? "current" : "loading"}
          onChange={change}
          {...{ choice, helm, title }}
        />
      )}
    </div>
  );
}
