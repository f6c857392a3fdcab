import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { prefer, preferences } from "../account/preferences";
import { useStored } from "../account/stored";
import { t } from "../strings";
import { Icon } from "../ui/Icon";
import { signalFor, type Calls } from "./calls";
import { useSilence } from "./silence";
import { play, speaker } from "./sound";
import "./horn.css";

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
  const [silenced, silence] = useSilence(calls);
  const signal = isOn && !isBlocked ? signalFor(calls, silenced) : undefined;

  useEffect(() => signal && play(signal, { loop: true }), [signal]);

  const isCalled = calls.isLost || calls.alarms.length > 0;
  const audible = signal ? "sounding" : isCalled ? "silenced" : "ready";
  const state = !isOn ? "off" : isBlocked ? "blocked" : audible;

  function press(): void {
    if (state === "off") prefer("horn", "on");
    if (state === "sounding") silence();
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
