import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { getBlocks } from "../api/tags";
import { BlocksContext } from "../control/blocks";
import { date, timeOfDay } from "../format/time";
import { HornButton } from "../horn/HornButton";
import { useCalls } from "../horn/useCalls";
import { useLive } from "../live/context";
import { useClock } from "../live/useClock";
import { useFetched } from "../live/useFetched";
import { href, type Route } from "../router";
import { t } from "../strings";
import { useTitle } from "../ui/useTitle";
import { AlarmBanner } from "./AlarmBanner";
import { LazyPage } from "./LazyPage";
import { Navigation } from "./Navigation";
import { choosePage, offeredPages } from "./pages";
import "./shell.css";

export function Shell({ route, onLoggedOut }: { route: Route; onLoggedOut: () => void }): VNode {
  const { session, status } = useLive();
  const { now, zone } = useClock();
  const main = useRef<HTMLElement>(null);
  const blocks = useFetched("", getBlocks);
  const calls = useCalls();
  const plant = {
    role: session.role,
    simulated: session.plant.simulated,
    features: session.features,
    hasBlocks: blocks.data && blocks.data.length > 0,
  };
  const page = choosePage(route.page, plant);

  useTitle([t.shell.pages[page], session.plant.name], calls);
  useEffect(() => {
    scrollTo(0, 0);
  }, [page, route.tab]);

  return (
    <BlocksContext.Provider value={blocks}>
      <div class="shell">
        <button class="skip" onClick={() => main.current?.focus()}>
          {t.shell.skip}
        </button>
        <header class="top">
          <div class="plant">
            <span title={session.plant.name}>{session.plant.name}</span>
            {session.plant.simulated && (
              <a class="simulated" href={href("simulation")} title={t.shell.simulatedDetail}>
                {t.shell.simulated}
              </a>
            )}
          </div>
          <AlarmBanner />
          <HornButton calls={calls} />
          <div class={status === "live" ? "clock" : "clock stopped"} title={t.shell.clock(zone)}>
            <time>{timeOfDay(now, zone)}</time>
            <small>{date(now, zone)}</small>
          </div>
        </header>
        <Navigation groups={offeredPages(plant)} current={page} onLoggedOut={onLoggedOut} />
        <main ref={main} class="page" tabIndex={-1}>
          <LazyPage key={page} page={page} tab={route.tab} params={route.params} blocks={blocks} />
        </main>
      </div>
    </BlocksContext.Provider>
  );
}
