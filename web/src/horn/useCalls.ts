import { useEffect, useRef, useState } from "preact/hooks";
import { needsAcknowledging } from "../alarms/summary";
import { getAlarms } from "../api/alarms";
import type { Alarm } from "../api/types";
import { useLive } from "../live/context";
import type { Calls } from "./calls";
import { startTicks } from "./ticks";

/** So many ticks without word from the server make it lost: 8 to 12 s. */
const PATIENCE = 3;

/**
 * Follows the stream while the tab is shown. A hidden tab asks at each tick instead: a browser allows
 * only six connections to a server, so streams left open in hidden tabs would stall the one in use.
 */
export function useCalls(): Calls {
  const live = useLive();
  const [calls, setCalls] = useState<Calls>({ alarms: [], isLost: false });
  const missed = useRef(0);
  const isStreaming = useRef(false);
  isStreaming.current = live.alarmsLive;

  function hear(alarms: readonly Alarm[]): void {
    missed.current = 0;
    setCalls({ alarms: alarms.filter(needsAcknowledging), isLost: false });
  }

  useEffect(() => {
    if (live.alarmsLive) hear(live.alarms);
  }, [live.alarms, live.alarmsLive]);

  useEffect(() => {
    let isAsking = false;

    async function ask(): Promise<void> {
      isAsking = true;
      const alarms = await getAlarms().catch(() => null);
      isAsking = false;
      if (alarms && !isStreaming.current) hear(alarms);
    }

    return startTicks(() => {
      if (isStreaming.current && !document.hidden) return;
      missed.current += 1;
      if (missed.current >= PATIENCE) setCalls((old) => ({ ...old, isLost: true }));
      if (document.hidden && !isAsking) void ask();
    });
  }, []);

  return calls;
}
