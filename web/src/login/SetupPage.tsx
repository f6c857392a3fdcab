import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { MIN_LENGTH, passwordMistake } from "../account/newPassword";
import { createAdmin, isSetupNeeded } from "../api/session";
import { href } from "../router";
import { t } from "../strings";
import { Notice } from "../ui/Notice";
import { AccountCard, AccountForm, Field } from "./AccountForm";

export function SetupPage(props: { setupKey: string | null; onDone: () => void }): VNode {
  const { setupKey, onDone } = props;
  const [isNeeded, setNeeded] = useState(false);
  // The link may be in a bookmark, long after it was used.
  useEffect(() => {
    isSetupNeeded().then(
      (needed) => (needed ? setNeeded(true) : onDone()),
      () => setNeeded(true),
    );
  }, []);

  if (!isNeeded) return <></>;
  if (!setupKey) {
    return (
      <AccountCard title={t.setup.title}>
        <Notice tone="warning">{t.setup.noKey}</Notice>
        <a href={href("screens")}>{t.setup.toLogin}</a>
      </AccountCard>
    );
  }

  const submit = async (field: (name: string) => string): Promise<string | void> => {
    const password = field("password");
    const mistake = passwordMistake(password, field("repeat"));
    if (mistake) return mistake;
    await createAdmin(setupKey, field("name").trim(), password);
    onDone();
  };

  return (
    <AccountForm title={t.setup.title} submit={t.setup.submit} onSubmit={submit}>
      <p class="muted">{t.setup.intro}</p>
      <Field label={t.login.name} name="name" autocomplete="username" autofocus />
      <Field
        label={t.login.password}
        hint={t.setup.rule(MIN_LENGTH)}
        name="password"
        autocomplete="new-password"
        secret
      />
      <Field label={t.setup.repeat} name="repeat" autocomplete="new-password" secret />
    </AccountForm>
  );
}
