import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { useStored } from "./account/stored";
import { onLoginEnded, randomKey, Refusal } from "./api/http";
import { getSession } from "./api/session";
import type { Session } from "./api/types";
import { LiveProvider } from "./live/context";
import { lastLogin } from "./login/lastLogin";
import { LoginPage } from "./login/LoginPage";
import { SetupPage } from "./login/SetupPage";
import { replace, useRoute } from "./router";
import { LateOutcomes } from "./shell/LateOutcomes";
import { Reaching } from "./shell/Reaching";
import { Shell } from "./shell/Shell";

const RETRY_MS = 2_000;

type Access =
  { state: "asking"; failures: number } | { state: "out" } | { state: "in"; session: Session };

const ASKING: Access = { state: "asking", failures: 0 };

export function App(): VNode {
  const route = useRoute();
  const [access, setAccess] = useState<Access>(ASKING);
  const wasLoggedIn = useStored(lastLogin) !== "";

  useEffect(() => {
    onLoginEnded(() => setAccess({ state: "out" }));
    // A login in another tab holds for this one too.
    return lastLogin.subscribe((mark) =>
      setAccess((old) => (mark && old.state === "out" ? ASKING : old)),
    );
  }, []);

  useEffect(() => {
    if (access.state !== "asking") return;
    const ask = (): void => {
      getSession().then(
        (session) => {
          setAccess({ state: "in", session });
          lastLogin.set(randomKey());
        },
        (error: unknown) => {
          if (error instanceof Refusal && error.status === 401) return;
          setAccess({ state: "asking", failures: access.failures + 1 });
        },
      );
    };
    const timer = setTimeout(ask, access.failures ? RETRY_MS : 0);
    return () => clearTimeout(timer);
  }, [access]);

  function leave(): void {
    lastLogin.set("");
    setAccess({ state: "out" });
  }

  if (route.page === "setup") {
    const finish = (): void => {
      replace("");
      setAccess({ ...ASKING });
    };
    return <SetupPage setupKey={route.params.get("key")} onDone={finish} />;
  }
  switch (access.state) {
    case "asking":
      return <Reaching hasFailed={access.failures > 0} wasLoggedIn={wasLoggedIn} />;
    case "out":
      return <LoginPage ended={wasLoggedIn} onDone={() => setAccess(ASKING)} />;
    case "in":
      return (
        <LiveProvider session={access.session}>
          <LateOutcomes>
            <Shell route={route} onLoggedOut={leave} />
          </LateOutcomes>
        </LiveProvider>
      );
  }
}
