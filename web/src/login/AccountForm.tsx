import type { ComponentChildren, InputHTMLAttributes, VNode } from "preact";
import { useId, useState } from "preact/hooks";
import { Preference } from "../account/Preference";
import { Refusal } from "../api/http";
import { CUT_OFF } from "../horn/calls";
import { t } from "../strings";
import { Icon } from "../ui/Icon";
import { Notice } from "../ui/Notice";
import { useProblem } from "../ui/useProblem";
import { useTitle } from "../ui/useTitle";
import "./login.css";

interface Props {
  title: string;
  submit: string;
  /** What calls for attention, and marks the tab. It stands outside the form, whose buttons would submit. */
  call?: VNode | false;
  /** Resolves to a complaint about the input, if it has one. */
  onSubmit: (field: (name: string) => string) => Promise<string | void>;
  children: ComponentChildren;
}

export function AccountCard(props: Pick<Props, "title" | "call" | "children">): VNode {
  useTitle([props.title], props.call ? CUT_OFF : undefined);
  return (
    <main class="account">
      <p class="account-brand">
        <Icon name="logo" />
        {t.product}
      </p>
      <div class="card">
        <h1>{props.title}</h1>
        {props.call}
        {props.children}
      </div>
      <Preference name="language" />
    </main>
  );
}

export function AccountForm({ title, submit, call, onSubmit, children }: Props): VNode {
  const [busy, setBusy] = useState(false);
  const [problem, setProblem] = useProblem();

  async function send(form: HTMLFormElement): Promise<void> {
    const data = new FormData(form);
    setBusy(true);
    setProblem(null);
    const complaint = await onSubmit((name) => data.get(name) as string).catch((error: unknown) =>
      error instanceof Refusal ? error : t.noAnswer,
    );
    setProblem(complaint ?? null);
    setBusy(false);
  }

  return (
    <AccountCard title={title} call={call}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          void send(event.currentTarget);
        }}
      >
        {children}
        {problem && <Notice tone="error">{problem}</Notice>}
        <button class="primary" disabled={busy}>
          {submit}
        </button>
      </form>
    </AccountCard>
  );
}

interface FieldProps extends Pick<InputHTMLAttributes, "name" | "autocomplete" | "autofocus"> {
  label: string;
  hint?: string;
  secret?: boolean;
}

export function Field({ label, hint, secret, ...input }: FieldProps): VNode {
  const id = useId();
  const common = { ...input, id, required: true, "aria-describedby": hint && `${id}-hint` };
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {secret ? (
        <input {...common} type="password" />
      ) : (
        <input {...common} type="text" autocapitalize="off" spellcheck={false} />
      )}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}
