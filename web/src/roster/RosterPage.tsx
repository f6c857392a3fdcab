import type { VNode } from "preact";
import { getRoster } from "../api/roster";
import { SECOND } from "../format/time";
import { useClock } from "../live/useClock";
import { useFetched } from "../live/useFetched";
import { t } from "../strings";
import { Empty } from "../ui/Empty";
import { FetchNotice } from "../ui/FetchNotice";
import { Channels } from "./Channels";
import { PersonCard } from "./PersonCard";
import { RosterCard } from "./RosterCard";
import "./roster.css";

const REFRESH_MS = 3 * SECOND;

export function RosterPage(): VNode {
  const { zone } = useClock();
  const { data, isCurrent, problem, refresh } = useFetched("", getRoster, REFRESH_MS);
  return (
    <>
      <div class="toolbar">
        <h1>{t.shell.pages.roster}</h1>
        <small>{t.time.zone(zone)}</small>
      </div>
      <FetchNotice data={data} problem={problem} />
      {data && (
        <div class={`roster-page ${isCurrent ? "" : "outdated"}`}>
          {data.rosters.length === 0 && (
            <Empty icon="roster" title={t.roster.none} detail={t.roster.noneDetail} />
          )}
          {data.rosters.map((roster) => (
            <RosterCard
              key={roster.name}
              roster={roster}
              people={data.people}
              disabled={!isCurrent}
              onChanged={refresh}
            />
          ))}
          {data.people.length > 0 && <h2>{t.people.title}</h2>}
          <div class="tiles">
            {data.people.map((person) => (
              <PersonCard
                key={person.name}
                person={person}
                disabled={!isCurrent}
                onChanged={refresh}
              />
            ))}
          </div>
          <h2>{t.roster.channels}</h2>
          <Channels channels={data.channels} />
        </div>
      )}
    </>
  );
}
