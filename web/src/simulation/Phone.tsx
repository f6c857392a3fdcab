import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import type { Simulation } from "../api/simulation";
import { useMayOperate } from "../live/context";
import { t } from "../strings";
import { Composer, type Draft } from "./Composer";
import { Conversation } from "./Conversation";
import type { Access } from "./useChange";

export function Phone({ simulation, access }: { simulation: Simulation; access: Access }): VNode {
  const { messages, has_modem } = simulation;
  const people = simulation.people.filter((person) => person.phone);
  const mayOperate = useMayOperate();
  const sendButton = useRef<HTMLButtonElement>(null);
  const [draft, setDraft] = useState<Draft>({
    person: people[0]?.name ?? "",
    number: "",
    text: "",
  });
  const ownerOf = (number: string): string | undefined =>
    people.find((person) => person.phone === number)?.name;

  function fillIn(text: string, number: string): void {
    setDraft({ ...draft, person: ownerOf(number) ?? draft.person, text });
    sendButton.current?.focus();
  }

  return (
    <section id="phone">
      <h2>{t.simulation.phone}</h2>
      <Conversation
        messages={messages}
        ownerOf={ownerOf}
        onReply={mayOperate && has_modem ? fillIn : undefined}
      />
      {mayOperate && has_modem && (
        <Composer
          people={people}
          draft={draft}
          access={access}
          sendButton={sendButton}
          onDraft={setDraft}
        />
      )}
      {mayOperate && !has_modem && <small class="composer">{t.simulation.noModem}</small>}
    </section>
  );
}
