import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { prefer, preferences } from "../account/preferences";
import { Stored, useStored } from "../account/stored";
import { occurrence } from "../alarms/summary";
import { t } from "../strings";
import { Icon } from "../ui/Icon";
import { signalFor, type Calls } from "./calls";
import { play, speaker } from "./sound";
import "./horn.css";

/** Kept in the browser, so that one tap silences all of its tabs, also across a reload. */
const silencedAlarms = new Stored("farwatch.silenced", (found) =>
  Array.isArray(found) ? found.map(String) : [],
);

/** Whether the browser withholds sound, as it does until the page has been touched. */
function useBlocked(isWanted: boolean): boolean {
  const [isBlocked, setBlocked] = useState(false);
  useEffect(() => {
    if (!isWanted) return;
    const context = speaker();
    const mounted = new AbortController();
    const follow = (): void => setBlocked(context.state !== "running");
    const allow = (): void => void context.resume().catch(follow);
    context.addEventListener("statechange", follow, mounted);
    for (const gesture of ["click", "keyup"]) addEventListener(gesture, allow, mounted);
    allow();
    follow();
    return () => mounted.abort();
  }, [isWanted]);
  return isWanted && isBlocked;
}

/** Sounds the horn, shows its state, and silences it. `detail` says why, where no alarm can be the cause. */
export function HornButton({ calls, detail }: { calls: Calls; detail?: string }): VNode {
  const isOn = useStored(preferences).horn === "on";
  const isBlocked = useBlocked(isOn);
  const [loss, setLoss] = useState(false);
  const alarms = useStored(silencedAlarms);
  const signal = isOn && !isBlocked ? signalFor(calls, { alarms, loss }) : undefined;

  useEffect(() => signal && play(signal, { loop: true }), [signal]);
  useEffect(() => setLoss(false), [calls.isLost]);

  const isCalled = calls.isLost || calls.alarms.length > 0;
  const audible = signal ? "sounding" : isCalled ? "silenced" : "ready";
  const state = !isOn ? "off" : isBlocked ? "blocked" : audible;

  function press(): void {
    if (state === "off") prefer("horn", "on");
    if (state !== "sounding") return;
    silencedAlarms.set(calls.alarms.map(occurrence));
    setLoss(calls.isLost);
  }

  return (
    <button
      class="horn"
      data-horn={state}
      title={state === audible && detail ? detail : t.horn.details[state]}
      aria-disabled={state === "ready" || state === "silenced"}
      onClick={press}
    >
      <Icon name={state === "ready" || state === "sounding" ? "sound" : "muted"} />
      <span>{t.horn.states[state]}</span>
    </button>
  );
}
