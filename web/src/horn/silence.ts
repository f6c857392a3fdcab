import { useEffect, useMemo, useState } from "preact/hooks";
import { Stored, useStored } from "../account/stored";
import { occurrence } from "../alarms/summary";
import type { Calls, Silenced } from "./calls";

/** Kept in the browser, so that one tap silences all of its tabs, also across a reload. */
const silencedAlarms = new Stored("farwatch.silenced", (found) =>
  Array.isArray(found) ? found.map(String) : [],
);

/** A silenced loss is told to the other tabs and not kept, so a panel that restarts sounds again. */
const otherTabs = new BroadcastChannel("farwatch.silenced-loss");
/** A tab may notice the same loss this much later than the one in which it was silenced. */
const LAG_MS = 10_000;

let toldAt = -Infinity;
otherTabs.addEventListener("message", () => (toldAt = performance.now()));

/** Gives what has been silenced, and a function that silences all that calls now. */
export function useSilence({ alarms, isLost }: Calls): [Silenced, () => void] {
  const wasTold = useMemo(() => performance.now() - toldAt < LAG_MS, [isLost]);
  const [loss, setLoss] = useState(false);

  useEffect(() => {
    setLoss(false);
    const follow = (): void => setLoss(isLost);
    otherTabs.addEventListener("message", follow);
    return () => otherTabs.removeEventListener("message", follow);
  }, [isLost]);

  function silence(): void {
    // A page without a login knows of no alarms, and must not unsilence those that stand.
    if (alarms.length > 0) silencedAlarms.set(alarms.map(occurrence));
    if (isLost) otherTabs.postMessage(null);
    setLoss(isLost);
  }

  return [{ alarms: useStored(silencedAlarms), loss: loss || wasTold }, silence];
}
