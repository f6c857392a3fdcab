import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Signal } from "../api/types";
import { t } from "../strings";
import { Icon } from "../ui/Icon";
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
  const words = search.toLowerCase().split(/\s+/);
  const found = signals.filter(({ name }) =>
    words.every((word) => name.toLowerCase().includes(word)),
  );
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
        <div class="search">
          <Icon name="search" />
          <input
            type="search"
            aria-label={t.simulation.search}
            placeholder={t.simulation.search}
            autocapitalize="off"
            spellcheck={false}
            value={search}
            onInput={(event) => setSearch(event.currentTarget.value)}
          />
        </div>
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
