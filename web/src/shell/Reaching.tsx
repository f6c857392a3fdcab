import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { HornButton } from "../horn/HornButton";
import { t } from "../strings";
import { useTitle } from "../ui/useTitle";
import { LostBanner } from "./LostBanner";

/** About as long as a page that is logged in bears with a silent server. */
const PATIENCE_MS = 10_000;

/** What shows until the server has said who is logged in: nothing, unless that fails or takes long. */
export function Reaching(props: { hasFailed: boolean; wasLoggedIn: boolean }): VNode | null {
  const [isLost, setLost] = useState(false);
  useEffect(() => {
    const timer = setTimeout(() => setLost(true), PATIENCE_MS);
    return () => clearTimeout(timer);
  }, []);

  const isShown = isLost || props.hasFailed;
  const calls = { alarms: [], isLost: isLost && props.wasLoggedIn };
  useTitle(isShown ? [t.shell.lost] : [], calls);
  if (!isShown) return null;
  return (
    <div class="reaching">
      <LostBanner detail={t.shell.unreachable} />
      {props.wasLoggedIn && <HornButton calls={calls} detail={t.shell.lost} />}
    </div>
  );
}
