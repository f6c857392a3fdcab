import type { VNode } from "preact";
import { createAdmin } from "../api/routes";
import { href } from "../router";
import { t } from "../strings";
import { Notice } from "../ui/Notice";
import { AccountCard, AccountForm, Field } from "./AccountForm";

const MIN_LENGTH = 8;

export function SetupPage(props: { setupKey: string | null; onDone: () => void }): VNode {
  const { setupKey, onDone } = props;
  if (!setupKey) {
    return (
      <AccountCard title={t.setup.title}>
        <Notice tone="warning">{t.setup.noKey}</Notice>
        <a href={href("tags")}>{t.setup.toLogin}</a>
      </AccountCard>
    );
  }

  const submit = async (field: (name: string) => string): Promise<string | void> => {
    const password = field("password");
    if ([...password].length < MIN_LENGTH) return t.setup.tooShort(MIN_LENGTH);
    if (password !== field("repeat")) return t.setup.mismatch;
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
