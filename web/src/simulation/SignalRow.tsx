import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { releaseSignal, setSignal, type Signal } from "../api/simulation";
import { showValue } from "../format/value";
import { useMayOperate } from "../live/context";
import { localText } from "../format/tag";
import { t } from "../strings";
import { parseInput } from "../tags/parseInput";
import { Badge, Notice } from "../ui/Notice";
import { Reading } from "../ui/Reading";
import { useChange, type Access } from "./useChange";

export function SignalRow(props: { signal: Signal; isCurrent: boolean; access: Access }): VNode {
  const { signal, isCurrent, access } = props;
  const { name } = signal;
  const { attempt, pending, problem } = useChange(access);
  const mayOperate = useMayOperate();
  const [editing, setEditing] = useState(false);

  async function set(json: string): Promise<void> {
    if (await attempt(setSignal(name, json))) setEditing(false);
  }

  return (
    <li data-signal={name}>
      <span class="signal-name">
        {name} {signal.held && <Badge tone="warning">{t.simulation.held}</Badge>}
      </span>
      <Reading
        text={localText(signal)}
        unit={signal.unit}
        quality={isCurrent ? "good" : "unknown"}
      />
      {mayOperate && (
        <div class="signal-actions">
          {signal.held && (
            <button
              aria-label={t.simulation.releaseSignal(name)}
              aria-busy={pending && !editing}
              disabled={access.disabled}
              onClick={() => void attempt(releaseSignal(name))}
            >
              {t.simulation.release}
            </button>
          )}
          <button
            aria-label={t.tags.setTag(name)}
            aria-expanded={editing}
            aria-busy={pending && editing}
            disabled={access.disabled}
            onClick={() => setEditing(!editing)}
          >
            {t.tags.set}
          </button>
        </div>
      )}
      {editing && (
        <SignalForm
          signal={signal}
          disabled={access.disabled}
          onValue={(json) => void set(json)}
          onCancel={() => setEditing(false)}
        />
      )}
      {problem && <Notice tone="error">{problem}</Notice>}
    </li>
  );
}

interface FormProps {
  signal: Signal;
  disabled: boolean;
  onValue: (json: string) => void;
  onCancel: () => void;
}

function SignalForm({ signal, disabled, onValue, onCancel }: FormProps): VNode {
  const field = useRef<HTMLInputElement>(null);
  const [problem, setProblem] = useState<string | null>(null);
  useLayoutEffect(() => field.current?.focus(), []);

  function submit(event: Event): void {
    event.preventDefault();
    const parsed = parseInput(field.current?.value ?? "", { type: signal.type, limits: null });
    if ("problem" in parsed) setProblem(parsed.problem);
    else onValue(parsed.json);
  }

  return (
    <form onSubmit={submit}>
      {signal.type === "bool" ? (
        [false, true].map((value) => (
          <button
            key={String(value)}
            type="button"
            disabled={disabled}
            onClick={() => onValue(String(value))}
          >
            {showValue(value)}
          </button>
        ))
      ) : (
        <>
          <input
            ref={field}
            type="text"
            aria-label={t.simulation.newValueOf(signal.name)}
            aria-invalid={problem !== null}
            autocomplete="off"
            autocapitalize="off"
            spellcheck={false}
            onInput={() => setProblem(null)}
          />
          <button class="primary" disabled={disabled}>
            {t.simulation.apply}
          </button>
        </>
      )}
      <button type="button" onClick={onCancel}>
        {t.cancel}
      </button>
      {problem && <Notice tone="error">{problem}</Notice>}
    </form>
  );
}
