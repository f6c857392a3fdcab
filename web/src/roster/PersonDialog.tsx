import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { changePerson, CONTACTS, type Contact, type Person } from "../api/roster";
import { t } from "../strings";
import { TextField } from "../ui/fields";
import { FormDialog } from "../ui/FormDialog";

const KEYBOARDS = { phone: "tel", email: "email", chat: "text" } as const;

interface Props {
  person: Person;
  onChanged: () => void;
  onClose: () => void;
}

export function PersonDialog({ person, onChanged, onClose }: Props): VNode {
  // Only the fields typed in are sent, so that somebody else's change to another one stays.
  const [typed, setTyped] = useState<Partial<Record<Contact, string>>>({});

  function save(): Promise<void> {
    const changes = Object.entries(typed).map(([contact, text]) => [contact, text.trim()] as const);
    return changePerson(person.name, Object.fromEntries(changes)).finally(onChanged);
  }

  return (
    <FormDialog
      title={t.people.editPerson(person.name)}
      detail={t.people.editHint}
      confirm={t.save}
      request={save}
      onClose={onClose}
    >
      {CONTACTS.map((contact) => (
        <TextField
          key={contact}
          label={t.people.contacts[contact]}
          keyboard={KEYBOARDS[contact]}
          value={typed[contact] ?? person[contact] ?? ""}
          onChange={(text) => setTyped({ ...typed, [contact]: text })}
        />
      ))}
    </FormDialog>
  );
}
