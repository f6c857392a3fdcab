import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { isSetupNeeded, logIn } from "../api/session";
import { CUT_OFF } from "../horn/calls";
import { HornButton } from "../horn/HornButton";
import { t } from "../strings";
import { Notice } from "../ui/Notice";
import { AccountForm, Field } from "./AccountForm";

export function LoginPage({ ended, onDone }: { ended: boolean; onDone: () => void }): VNode {
  const [setupNeeded, setSetupNeeded] = useState(false);
  useEffect(() => {
    isSetupNeeded().then(setSetupNeeded, () => setSetupNeeded(false));
  }, []);

  return (
    <AccountForm
      title={t.login.title}
      submit={t.login.submit}
      call={
        ended && (
          <div class="account-call">
            <Notice tone="warning">{t.login.ended}</Notice>
            <HornButton calls={CUT_OFF} detail={t.login.ended} />
          </div>
        )
      }
      onSubmit={(field) => logIn(field("name").trim(), field("password")).then(onDone)}
    >
      {setupNeeded && <Notice tone="info">{t.login.noAdmin}</Notice>}
      <Field label={t.login.name} name="name" autocomplete="username" autofocus />
      <Field label={t.login.password} name="password" autocomplete="current-password" secret />
    </AccountForm>
  );
}
