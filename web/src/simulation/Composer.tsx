import type { RefObject, VNode } from "preact";
import { useState } from "preact/hooks";
import { ringPlant, textPlant, type Simulation } from "../api/simulation";
import { t } from "../strings";
import { SelectField } from "../ui/fields";
import { Notice } from "../ui/Notice";
import { useChange, type Access } from "./useChange";

export interface Draft {
  /** Empty for a stranger, who has `number`. */
  person: string;
  number: string;
  text: string;
}

interface Props {
  people: Simulation["people"];
  draft: Draft;
  access: Access;
  sendButton: RefObject<HTMLButtonElement | null>;
  onDraft: (change: (draft: Draft) => Draft) => void;
}

export function Composer({ people, draft, access, sendButton, onDraft }: Props): VNode {
  const { attempt, pending, problem } = useChange(access);
  const [last, setLast] = useState<"text" | "ring" | null>(null);
  const person = people.find(({ name }) => name === draft.person);
  const from = person?.phone ?? draft.number.trim();
  const disabled = access.disabled || !from;

  function change(fields: Partial<Draft>): void {
    setLast(null);
    onDraft((old) => ({ ...old, ...fields }));
  }

  async function send(event: Event): Promise<void> {
    event.preventDefault();
    if (pending || !draft.text.trim()) return;
    setLast("text");
    if (await attempt(textPlant(from, draft.text))) {
      onDraft((old) => (old.text === draft.text ? { ...old, text: "" } : old));
    }
  }

  function ring(): void {
    if (pending) return;
    setLast("ring");
    void attempt(ringPlant(from));
  }

  return (
    <form class="composer" onSubmit={(event) => void send(event)}>
      <SelectField
        class="composer-line"
        label={t.simulation.sender}
        value={person?.name ?? ""}
        options={[...people.map(({ name }) => [name, name] as const), ["", t.simulation.stranger]]}
        onChange={(name) => change({ person: name })}
      />
      {!person && (
        <input
          type="tel"
          aria-label={t.simulation.number}
          placeholder={t.simulation.number}
          autocomplete="off"
          value={draft.number}
          onInput={(event) => change({ number: event.currentTarget.value })}
        />
      )}
      <div class="composer-line">
        <input
          type="text"
          aria-label={t.simulation.text}
          placeholder={t.simulation.text}
          autocomplete="off"
          autocapitalize="off"
          spellcheck={false}
          value={draft.text}
          onInput={(event) => change({ text: event.currentTarget.value })}
        />
        <button
          ref={sendButton}
          class="primary"
          aria-busy={pending && last === "text"}
          disabled={disabled}
        >
          {t.simulation.send}
        </button>
        <button
          type="button"
          aria-busy={pending && last === "ring"}
          disabled={disabled}
          onClick={ring}
        >
          {t.simulation.ring}
        </button>
      </div>
      {last === "ring" && !pending && !problem && (
        <small role="status">{t.simulation.rang(person?.name ?? from)}</small>
      )}
      {problem && <Notice tone="error">{problem}</Notice>}
    </form>
  );
}
