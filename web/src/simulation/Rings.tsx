import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { writeRecord, type Ring } from "../api/simulation";
import { FieldInputs } from "../fields/FieldInputs";
import { readFields, type Texts } from "../fields/read";
import { useClock } from "../live/useClock";
import { t } from "../strings";
import { FormDialog } from "../ui/FormDialog";
import { useOutcome } from "../ui/useOutcome";
import type { Access } from "./useChange";

export function Rings({ rings, access }: { rings: Ring[]; access: Access }): VNode {
  const [asked, setAsked] = useState<Ring | null>(null);
  const [outcome, tell] = useOutcome();
  return (
    <section class="card panel" aria-label={t.simulation.rings}>
      <div class="toolbar">
        <div>
          <h2>{t.simulation.rings}</h2>
          <small>{t.simulation.ringsDetail}</small>
        </div>
        <div class="actions">
          {rings.map((ring) => (
            <button key={ring.name} disabled={access.disabled} onClick={() => setAsked(ring)}>
              {t.simulation.newRecord(ring.name)}
            </button>
          ))}
        </div>
      </div>
      {outcome}
      {asked && (
        <RecordDialog
          ring={asked}
          onWritten={() => tell(t.simulation.recordWritten(asked.name))}
          onClose={() => setAsked(null)}
        />
      )}
    </section>
  );
}

function RecordDialog(props: { ring: Ring; onWritten: () => void; onClose: () => void }): VNode {
  const { name, fields } = props.ring;
  const { zone } = useClock();
  const [texts, setTexts] = useState<Texts>(new Map());
  const filled = fields.filter((field) => texts.get(field.name)?.trim());
  const { values, mistakes } = readFields(filled, texts, zone);
  return (
    <FormDialog
      wide
      title={t.simulation.newRecord(name)}
      detail={t.simulation.newRecordDetail}
      confirm={t.simulation.writeRecord}
      mistake={mistakes.size > 0 && t.fields.check([...mistakes.keys()])}
      request={() => writeRecord(name, values).then(props.onWritten)}
      onClose={props.onClose}
    >
      <FieldInputs
        fields={fields}
        texts={texts}
        mistakes={mistakes}
        onChange={(field, text) => setTexts((old) => new Map(old).set(field, text))}
      />
    </FormDialog>
  );
}
