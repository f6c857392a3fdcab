import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { isSetupNeeded, logIn } from "../api/routes";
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
      onSubmit={(field) => logIn(field("name").trim(), field("password")).then(onDone)}
    >
      {setupNeeded && <Notice tone="info">{t.login.noAdmin}</Notice>}
      {ended && !setupNeeded && <Notice tone="info">{t.login.ended}</Notice>}
      <Field label={t.login.name} name="name" autocomplete="username" autofocus />
      <Field label={t.login.password} name="password" autocomplete="current-password" secret />
    </AccountForm>
  );
}
