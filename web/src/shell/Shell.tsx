import type { VNode } from "preact";
import { useEffect, useErrorBoundary, useState } from "preact/hooks";
import { AlarmsPage } from "../alarms/AlarmsPage";
import { explain } from "../api/http";
import { getBlocks, logOut } from "../api/routes";
import type { Block } from "../api/types";
import { ControlPage } from "../control/ControlPage";
import { date, dateTime, timeOfDay } from "../format/time";
import { useLive } from "../live/context";
import { useClock } from "../live/useClock";
import { useFetched, type Fetched } from "../live/useFetched";
import { LogPage } from "../log/LogPage";
import { href, type Route } from "../router";
import { SimulationPage } from "../simulation/SimulationPage";
import { t } from "../strings";
import { TagsPage } from "../tags/TagsPage";
import { TrendPage } from "../trend/TrendPage";
import { Icon } from "../ui/Icon";
import { Notice } from "../ui/Notice";
import { AlarmCount } from "./AlarmCount";
import { LostBanner } from "./LostBanner";
import { choosePage, offeredPages, type PageName } from "./pages";
import "./shell.css";

const PAGES = {
  control: ControlPage,
  tags: TagsPage,
  alarms: AlarmsPage,
  trend: TrendPage,
  log: LogPage,
  simulation: SimulationPage,
} satisfies Record<PageName, unknown>;

interface PageProps {
  params: URLSearchParams;
  blocks: Fetched<Block[]>;
}

export function Shell({ route, onLoggedOut }: { route: Route; onLoggedOut: () => void }): VNode {
  const { session, status } = useLive();
  const { now, zone } = useClock();
  const [problem, setProblem] = useState<string | null>(null);
  const blocks = useFetched("", getBlocks);
  const plant = {
    simulated: session.plant.simulated,
    hasBlocks: blocks.data && blocks.data.length > 0,
  };
  // Alarms and tags stay within reach even if the blocks cannot be loaded.
  const page = choosePage(route.page, plant) ?? (blocks.problem ? "tags" : null);

  useEffect(() => {
    document.title = [page && t.shell.pages[page], session.plant.name, t.product]
      .filter(Boolean)
      .join(" · ");
  }, [page, session.plant.name]);
  useEffect(() => {
    scrollTo(0, 0);
    setProblem(null);
  }, [page]);

  function leave(): void {
    logOut().then(onLoggedOut, (error) => setProblem(t.shell.logOutFailed(explain(error))));
  }

  return (
    <>
      <header class="top">
        <div class="bar">
          <div class="plant">
            <Icon name="logo" />
            <span>{session.plant.name}</span>
          </div>
          <Navigation pages={offeredPages(plant)} current={page} />
          <div class={status === "live" ? "clock" : "clock stopped"} title={t.shell.clock(zone)}>
            <time>{timeOfDay(now, zone)}</time>
            <small>
              {date(now, zone)} <span class="zone">{zone}</span>
            </small>
          </div>
          <div class="user">
            <span>{session.name}</span>
            <small>{t.role[session.role]}</small>
          </div>
          <button class="quiet" aria-label={t.shell.logOut} title={t.shell.logOut} onClick={leave}>
            <Icon name="logOut" />
          </button>
        </div>
        {session.plant.simulated && (
          <div class="simulated">
            <strong>{t.shell.simulated}</strong> <span>{t.shell.simulatedDetail}</span>{" "}
            <a href={href("simulation")}>{t.shell.simulatedLink}</a>
          </div>
        )}
        {status === "lost" && <LostBanner detail={t.shell.lostSince(dateTime(now, zone))} />}
      </header>
      <main class="page">
        {problem && <Notice tone="error">{problem}</Notice>}
        {page ? (
          <GuardedPage key={page} page={page} params={route.params} blocks={blocks} />
        ) : (
          <p class="muted">{t.loading}</p>
        )}
      </main>
    </>
  );
}

function Navigation({ pages, current }: { pages: PageName[]; current: PageName | null }): VNode {
  return (
    <nav class="pages" aria-label={t.shell.navigation}>
      {pages.map((name) => (
        <a key={name} href={href(name)} aria-current={name === current ? "page" : undefined}>
          <Icon name={name} />
          <span>{t.shell.pages[name]}</span>
          {name === "alarms" && <AlarmCount />}
        </a>
      ))}
    </nav>
  );
}

/** A page that throws would otherwise freeze, with its last values still looking good. */
function GuardedPage({ page, ...props }: PageProps & { page: PageName }): VNode {
  const failed = useErrorBoundary((error) => console.error(error))[0] !== undefined;
  const Page = PAGES[page];
  if (!failed) return <Page {...props} />;
  return (
    <Notice tone="error">
      {t.shell.crashed} <button onClick={() => location.reload()}>{t.shell.reload}</button>
    </Notice>
  );
}
