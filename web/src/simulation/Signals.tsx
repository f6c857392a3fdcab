import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Signal } from "../api/simulation";
import { t } from "../strings";
import { matches } from "../ui/matches";
import { SearchBox } from "../ui/SearchBox";
import { SignalRow } from "./SignalRow";
import type { Access } from "./useChange";

/** The server lists no more than this. */
const MOST_SIGNALS = 500;

interface Props {
  signals: Signal[];
  isCurrent: boolean;
  access: Access;
}

export function Signals({ signals, isCurrent, access }: Props): VNode {
  const [search, setSearch] = useState("");
  const found = signals.filter(({ name }) => matches(search, name));
  return (
    <section class="card signals">
      <header class="toolbar">
        <div>
          <h2>{t.simulation.signals}</h2>
          <small>
            {t.simulation.signalsDetail}{" "}
            {signals.length >= MOST_SIGNALS && t.simulation.firstOnly(MOST_SIGNALS)}
          </small>
        </div>
        <SearchBox label={t.simulation.search} value={search} onInput={setSearch} />
      </header>
      {found.length === 0 && (
        <p class="muted">{signals.length ? t.simulation.noMatch : t.simulation.noSignals}</p>
      )}
      <ul>
        {found.map((signal) => (
          <SignalRow key={signal.name} signal={signal} isCurrent={isCurrent} access={access} />
        ))}
      </ul>
    </section>
  );
}
