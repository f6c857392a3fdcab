import type { VNode } from "preact";
import { useState } from "preact/hooks";
import {
  delaysExportUrl,
  deleteDelay,
  getDelays,
  type Delay,
  type DelayContent,
  type DelayFilter,
  type Reason,
} from "../api/delays";
import type { Paging } from "../api/logs";
import type { Field } from "../api/types";
import { useMayOperate } from "../live/context";
import { useClock } from "../live/useClock";
import { Paged } from "../log/Paged";
import { usePages } from "../log/usePages";
import { t } from "../strings";
import { ExportButton } from "../ui/ExportButton";
import { SelectField, TextField } from "../ui/fields";
import { Filters } from "../ui/Filters";
import { FormDialog } from "../ui/FormDialog";
import { useDebounced } from "../ui/useDebounced";
import { useOutcome } from "../ui/useOutcome";
import { DelayDialog } from "./DelayDialog";
import { DelayTable } from "./DelayTable";
import { overlaps, type Span } from "./period";
import { reasonOption } from "./reasonOption";

interface Props {
  periodKey: string;
  span: () => Span;
  reasons: Reason[];
  onChanged: () => void;
}

export function DelayList({ periodKey, span, reasons, onChanged }: Props): VNode {
  const mayOperate = useMayOperate();
  const { show } = useClock();
  const [idText, setIdText] = useState("");
  const [reason, setReason] = useState("");
  const [fields, setFields] = useState<Field[]>([]);
  const [isAdding, setIsAdding] = useState(false);
  const [edited, setEdited] = useState<Delay | null>(null);
  const [doomed, setDoomed] = useState<Delay | null>(null);
  const [outcome, tell] = useOutcome();
  const id = useDebounced(idText.trim());
  const filter = (): DelayFilter => ({ ...span(), id, reason });
  const pages = usePages(load, JSON.stringify([periodKey, id, reason]));
  const words = t.delays;

  async function load(page: Paging): Promise<Delay[]> {
    const answer = await getDelays(filter(), page);
    setFields(answer.fields);
    return answer.entries;
  }

  function refresh(): void {
    pages.refresh();
    onChanged();
  }

  function tellSaved({ start, end }: DelayContent): void {
    tell(start && end && !overlaps(span(), start, end) ? words.savedOutside : words.saved);
    refresh();
  }

  return (
    <>
      <div class="toolbar">
        <h2>{words.list}</h2>
        <div class="actions">
          <ExportButton name="delays" url={() => delaysExportUrl(filter())} />
          {mayOperate && (
            <button class="primary" onClick={() => setIsAdding(true)}>
              {words.add}
            </button>
          )}
        </div>
      </div>
      <Filters unfolded>
        <SelectField
          label={words.reason}
          options={[["", words.allReasons], ["none", words.noReason], ...reasons.map(reasonOption)]}
          value={reason}
          onChange={setReason}
        />
        <TextField label={words.id} keyboard="text" value={idText} onChange={setIdText} />
      </Filters>
      <Paged pages={pages} empty={id || reason ? words.noMatch : words.none}>
        <DelayTable pages={pages} fields={fields} onEdit={setEdited} onDelete={setDoomed} />
      </Paged>
      {outcome}
      {isAdding && (
        <DelayDialog reasons={reasons} onSaved={tellSaved} onClose={() => setIsAdding(false)} />
      )}
      {edited && (
        <DelayDialog
          delay={edited}
          reasons={reasons}
          onSaved={tellSaved}
          onClose={() => setEdited(null)}
        />
      )}
      {doomed && (
        <FormDialog
          title={words.deleteQuestion(show(doomed.start))}
          detail={words.deleteDetail}
          confirm={words.delete}
          request={() => deleteDelay(doomed.id).finally(refresh)}
          onClose={() => setDoomed(null)}
        />
      )}
    </>
  );
}
